//! Rust without the standard library.

use index_vec::IndexVec;
use itertools::Itertools;

use super::names;
use super::program::{
    Argument, EnumId, Failure, Parameter, Place, Program, Scalar, Site, Statement, Value,
};
use super::syntax::{Binding, Dialect, Page, Phrase, definition};

const HELPERS: &str = include_str!("helpers.rs.txt");

/// The chart's names keep their case, and the file may be a crate or a module.
const ATTRIBUTES: &str = "#![allow(non_camel_case_types, non_snake_case, unused, clippy::all)]
#![forbid(unsafe_code)]
#![no_std]
";

/// The types that the file has or needs.
const TYPES: &str = "Inputs Problem Hooks Result Option Default str f64 i8 i16 i32 i64";

struct Rust<'p> {
    program: &'p Program,
    name: String,
    enums: IndexVec<EnumId, String>,
    /// What a function that may call a hook has after its other parameters, and its arguments.
    hooks: [&'static str; 2],
}

/// Of the machine, and of each enumeration.
pub(super) fn type_names(program: &Program) -> (String, IndexVec<EnumId, String>) {
    let mut types = names::namespace();
    TYPES.split(' ').for_each(|name| _ = types.fresh(name));
    (
        types.fresh(&program.name),
        program.enums.iter().map(|enumeration| types.fresh(&enumeration.name)).collect(),
    )
}

pub(super) fn source(program: &Program) -> String {
    let (name, enums) = type_names(program);
    let rust = Rust {
        program,
        name,
        enums,
        hooks: if program.hooks.is_empty() {
            [""; 2]
        } else {
            [", hooks: &mut impl Hooks", ", hooks"]
        },
    };
    let mut page = Page::default();
    page.preface(&program.preface);
    page.line(ATTRIBUTES);
    rust.types(&mut page);
    page.enclosed(&format!("impl {} {{", rust.name), "}", |page| rust.methods(page));
    for helper in program.helpers() {
        page.line(&format!(
            "\n{}",
            definition(HELPERS, &format!("fn {}(", helper.name())).trim_end()
        ));
    }
    page.text
}

fn variant(failure: Failure) -> &'static str {
    match failure {
        Failure::RuleBroken => "RuleBroken",
        Failure::AssumptionBroken => "AssumptionBroken",
        Failure::InputRefused => "InputRefused",
        Failure::Halted => "Halted",
    }
}

fn string(text: &str) -> String {
    format!("\"{}\"", text.escape_default())
}

impl Rust<'_> {
    fn ty(&self, ty: Scalar) -> String {
        match ty {
            Scalar::Bool => "bool".into(),
            Scalar::Int(width) => format!("i{}", width as u32),
            Scalar::Float => "f64".into(),
            Scalar::Enum(id) => self.enums[id].clone(),
        }
    }

    fn types(&self, page: &mut Page) {
        let program = self.program;
        for (enumeration, name) in program.enums.iter().zip(&self.enums) {
            page.line("#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]");
            page.enclosed(&format!("pub enum {name} {{"), "}\n", |page| {
                page.line(&format!("#[default]\n{},", enumeration.members.join(",\n")));
            });
        }
        page.enclosed(
            "#[derive(Clone, Copy, Debug, PartialEq, Eq)]\npub enum Problem {",
            "}\n",
            |page| {
                for failure in Failure::ALL {
                    page.line(&format!(
                        "/// {}\n{}(&'static str),",
                        failure.meaning(),
                        variant(failure)
                    ));
                }
            },
        );
        page.enclosed(
            "#[derive(Clone, Copy, Debug, Default)]\npub struct Inputs {",
            "}\n",
            |page| {
                for input in &program.inputs {
                    if let Some(remark) = &input.remark {
                        page.comment(remark);
                    }
                    page.line(&format!("pub {}: {},", input.name, self.ty(input.ty)));
                }
            },
        );
        if !program.hooks.is_empty() {
            page.enclosed(
                "/// The host code that the chart calls.\npub trait Hooks {",
                "}\n",
                |page| self.hooks(page),
            );
        }
        page.enclosed(
            &format!("#[derive(Clone, Debug, Default)]\npub struct {} {{", self.name),
            "}\n",
            |page| {
                program.fields.iter().for_each(|field| {
                    page.line(&format!("{}: {},", field.name, self.ty(field.ty)))
                });
                page.line("halted: Option<&'static str>,");
            },
        );
    }

    fn hooks(&self, page: &mut Page) {
        for hook in &self.program.hooks {
            let parameters =
                hook.parameters.iter().enumerate().map(|(position, parameter)| match *parameter {
                    Parameter::Value(ty) => format!(", value{position}: {}", self.ty(ty)),
                    Parameter::Reference(ty) => format!(", value{position}: &mut {}", self.ty(ty)),
                    Parameter::Text => format!(", text{position}: &str"),
                });
            page.line(&format!(
                "fn {}(&mut self{}){};",
                hook.name,
                parameters.format(""),
                self.returning(hook.result)
            ));
        }
    }

    fn returning(&self, result: Option<Scalar>) -> String {
        result.map(|ty| format!(" -> {}", self.ty(ty))).unwrap_or_default()
    }

    fn methods(&self, page: &mut Page) {
        let (program, [parameter, argument]) = (self.program, self.hooks);
        let with_hooks = |text: &str| text.replace('$', parameter).replace('#', argument);
        page.line(&with_hooks(if program.has_setup { SETUP } else { RESET }));
        page.line(&with_hooks(STEP));
        for field in program.fields.iter().filter(|field| field.is_public) {
            if let Some(remark) = &field.remark {
                page.comment(remark);
            }
            let head = format!("pub fn {}(&self) -> {} {{", field.name, self.ty(field.ty));
            page.enclosed(&head, "}\n", |page| page.line(&format!("self.{}", field.name)));
        }
        program.sites.iter().for_each(|site| self.site(site, page));
        page.enclosed(
            &with_hooks("fn react(&mut self, inputs: &Inputs$) -> Result<(), Problem> {"),
            "}",
            |page| {
                self.block(&program.body, page);
                page.line("Ok(())");
            },
        );
    }

    fn site(&self, site: &Site, page: &mut Page) {
        let (mut parameters, mut arguments, mut copies) =
            (String::new(), Vec::new(), String::new());
        for (position, argument) in site.arguments.iter().enumerate() {
            let own = format!("value{position}");
            if let Argument::Value(ty) | Argument::Reference(ty, _) = argument {
                parameters += &format!(", {own}: {}", self.ty(*ty));
            }
            arguments.push(match argument {
                Argument::Value(_) => own,
                Argument::Text(text) => string(text),
                Argument::Reference(_, field) => {
                    copies += &format!("self.{field} = {own};\n");
                    format!("&mut self.{field}")
                }
            });
        }
        let hook = &self.program.hooks[site.hook];
        let call = format!("hooks.{}({})", hook.name, arguments.join(", "));
        let head = format!(
            "fn {}(&mut self{parameters}{}){} {{",
            site.name,
            self.hooks[0],
            self.returning(hook.result)
        );
        page.enclosed(&head, "}\n", |page| match &site.memory {
            None => page.line(&format!("{copies}{call};")),
            Some([value, is_known]) => {
                page.enclosed(&format!("if !self.{is_known} {{"), "}", |page| {
                    page.line(&format!("{copies}self.{value} = {call};\nself.{is_known} = true;"));
                });
                page.line(&format!("self.{value}"));
            }
        });
    }
}

fn place(place: &Place) -> String {
    match place {
        Place::Input(name) => format!("inputs.{name}"),
        Place::Field(name) => format!("self.{name}"),
        Place::Local(name) => name.clone(),
    }
}

impl Dialect for Rust<'_> {
    fn primary(&self, value: &Value) -> Phrase {
        let atom = |text: String| (text, Binding::Atom);
        let list = |values: &[Value]| values.iter().map(|value| self.text(value)).join(", ");
        match value {
            Value::Bool(truth) => atom(truth.to_string()),
            Value::Int(number, width) => atom(format!(
                "{number}{}",
                width.map(|width| format!("_i{}", width as u32)).unwrap_or_default()
            )),
            Value::Float(number) => atom(number.to_string()),
            Value::Member(id, index) => {
                atom(format!("{}::{}", self.enums[*id], self.program.enums[*id].members[*index]))
            }
            Value::Read(from) => atom(place(from)),
            Value::Conditional(parts) => {
                let [condition, then, otherwise] = parts.each_ref().map(|part| self.text(part));
                (format!("if {condition} {{ {then} }} else {{ {otherwise} }}"), Binding::Loose)
            }
            Value::Widen(width, inner) => {
                atom(format!("i{}::from({})", *width as u32, self.text(inner)))
            }
            Value::Cast(ty, inner) => (
                format!("{} as {}", self.bound(inner, Binding::Atom), self.ty(*ty)),
                Binding::Loose,
            ),
            Value::Apply(helper, arguments) => atom(format!(
                "{}({}){}",
                helper.name(),
                list(arguments),
                if helper.can_fail() { "?" } else { "" }
            )),
            // An argument may call too, and two calls cannot have `self` at once.
            Value::Call(site, arguments) if !arguments.iter().all(Value::is_pure) => {
                let parts =
                    (0..arguments.len()).map(|position| format!("values.{position}, ")).join("");
                let name = &self.program.sites[*site].name;
                (
                    format!(
                        "{{ let values = ({},); Self::{name}(self, {parts}hooks) }}",
                        list(arguments)
                    ),
                    Binding::Loose,
                )
            }
            Value::Call(site, arguments) => {
                let given = arguments.iter().map(|argument| self.text(argument) + ", ").join("");
                atom(format!("self.{}({given}hooks)", self.program.sites[*site].name))
            }
            Value::IsValid(input, _) => atom(format!("{}.is_finite()", place(input))),
            Value::Not(_) | Value::All(_) | Value::Any(_) | Value::Infix(..) => self.phrase(value),
        }
    }

    fn simple(&self, statement: &Statement) -> String {
        match statement {
            Statement::Let { name, value, is_changed, .. } => {
                format!(
                    "let {}{name} = {};",
                    if *is_changed { "mut " } else { "" },
                    self.text(value)
                )
            }
            Statement::Set(target, value) => format!("{} = {};", place(target), self.text(value)),
            Statement::Evaluate(value @ Value::Call(..)) => format!("{};", self.text(value)),
            Statement::Evaluate(value) => format!("let _ = {};", self.text(value)),
            Statement::Report(failure, why) => {
                format!("return Err(Problem::{}({}));", variant(*failure), string(why))
            }
            Statement::Remark(_) | Statement::If(..) => String::new(),
        }
    }

    fn condition(&self, condition: &Value) -> String {
        self.bound(condition, Binding::Junction)
    }

    fn leaves_out(&self, condition: &Value) -> bool {
        matches!(condition.operands(), [Value::IsValid(_, Scalar::Enum(_))])
    }
}

/// In these, `$` stands for the parameter that has the hooks, and `#` for its argument.
const SETUP: &str =
    "/// Reaction 0, which sets the controller up. Call it first, on the default value.
pub fn init(&mut self, inputs: &Inputs$) -> Result<(), Problem> {
    *self = Self::default();
    let outcome = self.step(inputs#);
    if let Err(Problem::InputRefused(why)) = outcome {
        self.halted = Some(why);
    }
    self.halted.map_or(outcome, |why| Err(Problem::Halted(why)))
}
";

const RESET: &str = "/// Starts a new run.
pub fn init(&mut self) {
    *self = Self::default();
}
";

const STEP: &str = "/// One reaction.
pub fn step(&mut self, inputs: &Inputs$) -> Result<(), Problem> {
    if let Some(why) = self.halted {
        return Err(Problem::Halted(why));
    }
    let outcome = self.react(inputs#);
    if let Err(Problem::Halted(why)) = outcome {
        self.halted = Some(why);
    }
    outcome
}
";

//! C99.

use index_vec::IndexVec;
use itertools::Itertools;
use rustc_hash::FxHashSet;
use semantics::spec::Namespace;

use super::program::{
    self, Argument, EnumId, Failure, Field, Helper, Hook, HookId, Parameter, Place, Program,
    Scalar, Site, SiteId, Statement, Value, Width,
};
use super::syntax::{Binding, Dialect, Page, Phrase, definition};

const HELPERS: &str = include_str!("helpers.c.txt");

/// After the prefix, these belong to every file.
const OWN: [&str; 12] = [
    "inputs",
    "status",
    "init",
    "step",
    "react",
    "report",
    "DECLARED",
    "OK",
    "RULE_BROKEN",
    "ASSUMPTION_BROKEN",
    "INPUT_REFUSED",
    "HALTED",
];

/// C has one space for the names of types, members and functions.
struct C<'p> {
    program: &'p Program,
    prefix: &'p str,
    enums: IndexVec<EnumId, (String, Vec<String>)>,
    hooks: IndexVec<HookId, String>,
    sites: IndexVec<SiteId, String>,
}

pub(super) fn header(program: &Program) -> String {
    C::new(program).declarations().text
}

pub(super) fn source(program: &Program) -> String {
    let c = C::new(program);
    let mut page = c.declarations();
    c.definitions(&mut page);
    page.text
}

fn status(failure: Failure) -> &'static str {
    match failure {
        Failure::RuleBroken => "RULE_BROKEN",
        Failure::AssumptionBroken => "ASSUMPTION_BROKEN",
        Failure::InputRefused => "INPUT_REFUSED",
        Failure::Halted => "HALTED",
    }
}

/// C99 promises no longer literal than 4,095 bytes.
fn string(text: &str) -> String {
    let escaped = text.bytes().take(4_000).map(|byte| match byte {
        b'"' | b'\\' | b'?' => format!("\\{}", char::from(byte)),
        b'\n' => "\\n".into(),
        b' '..=b'~' => char::from(byte).into(),
        _ => format!("\\{byte:03o}"),
    });
    format!("\"{}\"", escaped.format(""))
}

impl<'p> C<'p> {
    fn new(program: &'p Program) -> Self {
        let prefix = &program.name;
        let helpers = program.helpers().into_iter().map(Helper::name);
        let mut names = Namespace::reserving(OWN.into_iter().chain(helpers));
        let mut global = |wanted: &str| format!("{prefix}_{}", names.fresh(wanted));
        let hooks =
            program.hooks.iter().map(|hook| global(&format!("hook_{}", hook.name))).collect();
        let mut enums = IndexVec::new();
        for enumeration in &program.enums {
            let members = enumeration
                .members
                .iter()
                .map(|member| global(&format!("{}_{member}", enumeration.name)))
                .collect();
            enums.push((global(&enumeration.name), members));
        }
        let sites = program.sites.iter().map(|site| global(&site.name)).collect();
        Self { program, prefix, enums, hooks, sites }
    }

    fn ty(&self, ty: Scalar) -> String {
        match ty {
            Scalar::Bool => "bool".into(),
            Scalar::Int(width) => format!("int{}_t", width as u32),
            Scalar::Float => "double".into(),
            Scalar::Enum(id) => self.enums[id].0.clone(),
        }
    }

    /// Our own text, with `$` for the prefix.
    fn own(&self, text: &str) -> String {
        text.replace('$', self.prefix)
    }

    fn declarations(&self) -> Page {
        let (mut page, program) = (Page::default(), self.program);
        page.preface(&program.preface);
        page.line(&self.own(
            "#ifndef $_DECLARED\n#define $_DECLARED\n\n#include <stdbool.h>\n#include <stdint.h>\n",
        ));
        page.line("#ifdef __cplusplus\nextern \"C\" {\n#endif\n");
        for (name, members) in &self.enums {
            page.enclosed("typedef enum {", &format!("}} {name};\n"), |page| {
                page.line(&members.join(",\n"))
            });
        }
        page.enclosed("typedef enum {", &self.own("} $_status;\n"), |page| {
            page.line(&self.own("$_OK,"));
            for failure in Failure::ALL {
                page.comment(failure.meaning());
                page.line(&format!("{}_{},", self.prefix, status(failure)));
            }
        });
        page.enclosed("typedef struct {", &self.own("} $_inputs;\n"), |page| {
            self.fields(program.inputs.iter(), page);
            page.text.extend(program.inputs.is_empty().then_some("    bool unused;\n"));
        });
        page.enclosed("typedef struct {", &self.own("} $;\n"), |page| {
            page.comment("Read these after a reaction.");
            self.fields(program.fields.iter().filter(|field| field.is_public), page);
            page.line("const char *problem; // Why the last status was not OK.\n");
            page.comment("Leave these alone.");
            self.fields(program.fields.iter().filter(|field| !field.is_public), page);
            page.line("bool halted;");
        });
        if program.has_setup {
            page.comment("Reaction 0, which sets the controller up. Call it first.");
        }
        page.line(&format!("{};", self.init()));
        page.comment("One reaction.");
        page.line(&self.own("$_status $_step($ *self, const $_inputs *inputs);\n"));
        for (hook, name) in program.hooks.iter().zip(&self.hooks) {
            page.comment(&format!("Supply this for `{}`.", hook.function));
            page.line(&format!("{};\n", self.hook(hook, name)));
        }
        page.line("#ifdef __cplusplus\n}\n#endif\n\n#endif");
        page
    }

    fn fields<'f>(&self, fields: impl Iterator<Item = &'f Field>, page: &mut Page) {
        for field in fields {
            if let Some(remark) = &field.remark {
                page.comment(remark);
            }
            page.line(&format!("{} {};", self.ty(field.ty), field.name));
        }
    }

    fn init(&self) -> String {
        self.own(if self.program.has_setup {
            "$_status $_init($ *self, const $_inputs *inputs)"
        } else {
            "void $_init($ *self)"
        })
    }

    fn hook(&self, hook: &Hook, name: &str) -> String {
        let mut parameters = hook.parameters.iter().map(|parameter| match *parameter {
            Parameter::Value(ty) => self.ty(ty),
            Parameter::Reference(ty) => format!("{} *", self.ty(ty)),
            Parameter::Text => "const char *".into(),
        });
        let parameters =
            if hook.parameters.is_empty() { "void".into() } else { parameters.join(", ") };
        format!("{} {name}({parameters})", hook.result.map_or("void".into(), |ty| self.ty(ty)))
    }

    fn definitions(&self, page: &mut Page) {
        let program = self.program;
        page.text.extend(program.has_floats().then_some(FLOAT_GUARD));
        page.line(&self.own(REPORT));
        program.helpers().into_iter().for_each(|helper| {
            page.line(&self.own(definition(HELPERS, &format!("$_{}(", helper.name()))))
        });
        let mut called = FxHashSet::default();
        program::walk(&program.body, &mut |value| {
            called.extend(if let Value::Call(site, _) = value { Some(*site) } else { None })
        });
        for (id, site) in program.sites.iter_enumerated().filter(|(id, _)| called.contains(id)) {
            self.site(site, &self.sites[id], page);
        }
        page.enclosed(
            &self.own("static $_status $_react($ *self, const $_inputs *inputs) {"),
            "}\n",
            |page| {
                page.text.extend(program.inputs.is_empty().then_some("    (void)inputs;\n"));
                self.block(&program.body, page);
                page.line(&self.own("return $_report(self, $_OK, 0);"));
            },
        );
        page.enclosed(&format!("{} {{", self.init()), "}\n", |page| {
            page.line(&self.own(if program.has_setup { SETUP } else { "*self = ($){0};" }));
        });
        page.line(&self.own(STEP));
    }

    fn site(&self, site: &Site, name: &str, page: &mut Page) {
        let (mut parameters, mut arguments, mut copies) =
            (vec![self.own("$ *self")], Vec::new(), Vec::new());
        for (position, argument) in site.arguments.iter().enumerate() {
            let own = format!("value{position}");
            if let Argument::Value(ty) | Argument::Reference(ty, _) = argument {
                parameters.push(format!("{} {own}", self.ty(*ty)));
            }
            arguments.push(match argument {
                Argument::Value(_) => own,
                Argument::Text(text) => string(text),
                Argument::Reference(_, field) => {
                    copies.push(format!("self->{field} = {own};"));
                    format!("&self->{field}")
                }
            });
        }
        let call = format!("{}({})", self.hooks[site.hook], arguments.join(", "));
        let result = self.program.hooks[site.hook].result.map_or("void".into(), |ty| self.ty(ty));
        page.enclosed(
            &format!("static {result} {name}({}) {{", parameters.join(", ")),
            "}\n",
            |page| {
                let is_new = site
                    .memory
                    .iter()
                    .map(|[_, is_known]| format!(" && !self->{is_known}"))
                    .join("");
                page.enclosed(&format!("if (!self->halted{is_new}) {{"), "}", |page| {
                    copies.iter().for_each(|copy| page.line(copy));
                    page.line(&match &site.memory {
                        Some([value, is_known]) => {
                            format!("self->{value} = {call};\nself->{is_known} = true;")
                        }
                        None => format!("{call};"),
                    });
                });
                if let Some([value, _]) = &site.memory {
                    page.line(&format!("return self->{value};"));
                }
            },
        );
    }

    fn call(&self, name: &str, takes_self: bool, arguments: &[Value]) -> Phrase {
        let arguments = arguments.iter().map(|argument| self.text(self.compared(argument)));
        (
            format!(
                "{name}({})",
                takes_self.then(|| "self".into()).into_iter().chain(arguments).format(", ")
            ),
            Binding::Atom,
        )
    }
}

/// What must be evaluated for the calls in `value` to be made, in order.
fn outermost_calls(value: &Value) -> Vec<&Value> {
    match value {
        _ if !value.has_call() => Vec::new(),
        _ if value.is_sequenced() || matches!(value, Value::Call(..)) => vec![value],
        _ => value.operands().iter().flat_map(outermost_calls).collect(),
    }
}

fn place(place: &Place) -> String {
    match place {
        Place::Input(name) => format!("inputs->{name}"),
        Place::Field(name) => format!("self->{name}"),
        Place::Local(name) => name.clone(),
    }
}

impl Dialect for C<'_> {
    fn primary(&self, value: &Value) -> Phrase {
        let atom = |text: String| (text, Binding::Atom);
        let cast = |ty, inner| {
            (format!("({}){}", self.ty(ty), self.bound(inner, Binding::Prefix)), Binding::Prefix)
        };
        match value {
            Value::Bool(truth) => atom(truth.to_string()),
            Value::Int(i64::MIN, _) => atom("INT64_MIN".into()),
            Value::Int(number, Some(width @ (Width::Word | Width::Long))) => {
                atom(format!("({}){number}", self.ty(Scalar::Int(*width))))
            }
            Value::Int(number, _) => atom(number.to_string()),
            Value::Float(number) => atom(number.to_string()),
            Value::Member(id, index) => atom(self.enums[*id].1[*index].clone()),
            Value::Read(from) => atom(place(from)),
            Value::Conditional(parts) => {
                let [condition, then, otherwise] =
                    parts.each_ref().map(|part| self.bound(part, Binding::Comparison));
                (format!("{condition} ? {then} : {otherwise}"), Binding::Loose)
            }
            Value::Widen(width, inner) => cast(Scalar::Int(*width), inner),
            Value::Cast(ty, inner) => cast(*ty, inner),
            Value::Apply(helper, arguments) => self.call(
                &format!("{}_{}", self.prefix, helper.name()),
                helper.can_fail(),
                arguments,
            ),
            Value::Call(site, arguments) => self.call(&self.sites[*site], true, arguments),
            Value::IsValid(input, Scalar::Enum(id)) => (
                format!("(unsigned)({}) < {}u", place(input), self.enums[*id].1.len()),
                Binding::Comparison,
            ),
            Value::IsValid(input, _) => {
                (format!("{0} - {0} == 0.0", place(input)), Binding::Comparison)
            }
            Value::Not(_) | Value::All(_) | Value::Any(_) | Value::Infix(..) => self.phrase(value),
        }
    }

    fn simple(&self, statement: &Statement) -> String {
        match statement {
            Statement::Let { name, ty, value, is_changed } => {
                format!(
                    "{}{} {name} = {};",
                    if *is_changed { "" } else { "const " },
                    self.ty(*ty),
                    self.text(value)
                )
            }
            Statement::Set(target, value) => {
                format!("{} = {};", place(target), self.text(self.compared(value)))
            }
            Statement::Evaluate(value @ Value::Call(..)) => format!("{};", self.text(value)),
            Statement::Evaluate(value) => format!("(void){};", self.bound(value, Binding::Prefix)),
            Statement::Report(failure, why) => {
                format!(
                    "return {0}_report(self, {0}_{1}, {2});",
                    self.prefix,
                    status(*failure),
                    string(why)
                )
            }
            Statement::Remark(_) | Statement::If(..) => String::new(),
        }
    }

    fn condition(&self, condition: &Value) -> String {
        format!("({})", self.text(condition))
    }

    /// A call keeps its result, so making it beforehand changes only the order.
    fn early<'v>(&self, value: &'v Value) -> Vec<&'v Value> {
        let mut calling =
            value.operands().iter().filter(|operand| operand.has_call()).collect_vec();
        calling.pop();
        calling.into_iter().filter(|_| !value.is_sequenced()).flat_map(outermost_calls).collect()
    }

    /// C widens by itself there.
    fn compared<'v>(&self, value: &'v Value) -> &'v Value {
        if let Value::Widen(_, inner) = value { inner } else { value }
    }
}

/// The proofs are about IEEE 754 doubles, with each operation rounded on its own.
const FLOAT_GUARD: &str = r#"
#include <float.h>

#if FLT_RADIX != 2 || DBL_MANT_DIG != 53 || DBL_MAX_EXP != 1024
#error "This code needs a 64-bit IEEE 754 double. With any other, it does not do what was checked."
#endif
#if defined(FLT_EVAL_METHOD) && FLT_EVAL_METHOD == 2
#error "This code needs each result rounded to a double. On x86, compile with -msse2 -mfpmath=sse."
#endif
#if defined(__FAST_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__) \
    || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) || defined(_M_FP_FAST)
#error "This code needs exact IEEE 754 arithmetic. Compile it without fast-math and finite-math options."
#endif
"#;

const REPORT: &str = "
static $_status $_report($ *self, $_status status, const char *problem) {
    if (self->halted) {
        return $_HALTED;
    }
    self->problem = problem;
    self->halted = status == $_HALTED;
    return status;
}
";

const SETUP: &str = "*self = ($){0};
const $_status status = $_react(self, inputs);
self->halted = self->halted || !self->started;
return self->halted ? $_HALTED : status;";

const STEP: &str = "$_status $_step($ *self, const $_inputs *inputs) {
    return self->halted ? $_HALTED : $_react(self, inputs);
}";

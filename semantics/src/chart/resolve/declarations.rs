//! Declarations of variables, constants, enums and objects.

use grammars::limits;
use grammars::sctx::ast::{self, Declaration, Declarator, Kind, Modifier, Node, Variables};
use grammars::sctx::unsupported;
use grammars::source::{Diagnostic, Issue, Name};
use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::element::{Destination, Element, Home};
use super::instances::Ports;
use super::scopes::{Binding, ScopeId, member_name};
use super::{Fallible, Resolver, Site, host};
use crate::chart::interpret::constant;
use crate::chart::{DELTA_T, Driver, Enumeration, Port, Purpose, ROOT, RegionId, Variable};
use crate::logic::{Expr, ExprKind, StateId, Type, VarId};

impl<'a> Resolver<'a> {
    pub(super) fn declare_in_region(&mut self, region: RegionId, written: &'a [Declaration<'a>]) {
        let ports = &Ports::default();
        self.region_scopes.insert(region, self.scopes.current);
        self.declarations(
            written,
            &Destination {
                home: Home::Region(region),
                public: self.scopes.current,
                ports,
                base: None,
            },
        );
    }

    pub(super) fn declarations(
        &mut self,
        written: &'a [Declaration<'a>],
        destination: &Destination<'_, 'a>,
    ) {
        // These may be declared after the variables that use them.
        self.enumerations(written, destination.public);
        self.functions(written, destination.public);
        let all = || written.iter().filter_map(Declaration::variables);
        let mut undeclared: FxHashSet<&str> =
            all().flat_map(|one| &one.names).map(|one| one.name.text).collect();
        for declaration in all() {
            for declarator in &declaration.names {
                self.diagnostics.extend(
                    declarator.initial.as_ref().and_then(|node| too_early(node, &undeclared)),
                );
                undeclared.remove(declarator.name.text);
                let port = destination
                    .ports
                    .get(declarator.name.text)
                    .filter(|_| declaration.is_interface());
                let declare =
                    |this: &mut Self| this.declarator(declaration, declarator, destination.home);
                let binding = match (port, destination.base) {
                    (Some(port), _) => {
                        self.check_port_range(declaration.start, declarator.name.span, port);
                        port.clone()
                    }
                    (None, Some(base)) if declaration.is(Modifier::Private) => {
                        self.owned_by(base, declare)
                    }
                    (None, _) => declare(self),
                };
                let scope = if declaration.is(Modifier::Private) {
                    self.scopes.current
                } else {
                    destination.public
                };
                self.diagnostics.extend(self.scopes.declare(scope, declarator.name, binding).err());
            }
        }
    }

    /// After an error, something that causes no further ones.
    pub(super) fn declarator(
        &mut self,
        declaration: &'a Variables<'a>,
        declarator: &'a Declarator<'a>,
        home: Home,
    ) -> Binding<'a> {
        let is_port = matches!(home, Home::Port(_));
        if declaration.is(Modifier::Input) && !is_port && home != Home::State(ROOT) {
            self.error(
                Issue::Structure,
                "only the chart itself has inputs; this one would never change",
                declarator.name.span,
            );
        }
        let initial = declarator.initial.as_ref().filter(|_| !is_port);
        let made = self.array(declarator, initial, &mut |this, indices, initial| {
            this.element(&Element { declaration, declarator, home, indices, initial })
        });
        self.diagnostics.keep(made).unwrap_or(Binding::HostValue(None))
    }

    fn element(&mut self, element: &Element<'a>) -> Fallible<Binding<'a>> {
        let Element { declaration, declarator, home, .. } = *element;
        let ty = match &declaration.ty {
            ast::Type::Signal(Some(ty)) => return self.valued_signal(element, (*ty).into()),
            _ if let Some(combine) = declarator.combine => {
                return Err(Diagnostic::error(
                    Issue::Structure,
                    "only a valued signal can `combine`",
                )
                .at(combine));
            }
            ast::Type::Signal(None) if element.initial.is_some() => {
                return Err(Diagnostic::error(
                    Issue::Structure,
                    "a pure signal has no initial value",
                )
                .at(declarator.name.span));
            }
            ast::Type::Signal(None) => return self.signal(element).map(Binding::Variable),
            ast::Type::Class { is_host: true, members } => {
                return self.host_object(members, element.initial);
            }
            ast::Type::Class { is_host: false, members } => return self.object(element, members),
            ast::Type::Ref(name) if self.names_chart(*name) => {
                return self.declare_instance(element, *name);
            }
            written @ (ast::Type::Plain(_)
            | ast::Type::Clock
            | ast::Type::Ref(_)
            | ast::Type::Host(_)) => self.plain_type(written)?,
        };
        let Some(ty) = ty else { return self.host_variable(element.initial) };
        if declaration.is(Modifier::Const) && !declaration.is(Modifier::Input) {
            return self.constant(element, ty);
        }
        let initial = element.initial.map(|node| self.stored(node, ty)).transpose()?;
        let is_plain = initial.is_none() && element.indices.is_empty() && self.prefix.is_empty();
        let var = self.variable(element, "", ty, initial)?;
        if let ast::Type::Clock = declaration.ty {
            self.chart.variables[var].purpose = Purpose::Clock;
            self.nodes.clocks.push((self.owner(home), var));
        } else if is_plain && home == Home::State(ROOT) && !declaration.is_interface() {
            self.nodes.undriven.push(var);
        }
        Ok(Binding::Variable(var))
    }

    /// `None` for a type that only host code can work with.
    pub(super) fn plain_type(&mut self, written: &ast::Type) -> Fallible<Option<Type>> {
        Ok(match written {
            ast::Type::Plain(ty) => Some((*ty).into()),
            ast::Type::Clock => Some(self.timing.ty),
            ast::Type::Ref(name) => Some(self.enum_type(*name)?),
            ast::Type::Host(name) => host::known_type(name),
            ast::Type::Signal(_) | ast::Type::Class { .. } => None,
        })
    }

    /// The state whose entry initialises the variables of `home`.
    pub(super) fn owner(&self, home: Home) -> StateId {
        match home {
            Home::State(state) => state,
            Home::Region(region) | Home::Port(region) => self.chart.regions[region].parent,
        }
    }

    /// `suffix` follows the declared name.
    pub(super) fn variable(
        &mut self,
        element: &Element,
        suffix: &str,
        ty: Type,
        initial: Option<Expr>,
    ) -> Fallible<VarId> {
        let Element { declaration, declarator, home, .. } = *element;
        self.spend(limits::COST_OF_A_VARIABLE, declarator.name.span)?;
        let is_interface = |modifier| home == Home::State(ROOT) && declaration.is(modifier);
        let input = is_interface(Modifier::Input);
        let name = format!("{}{}{suffix}{}", self.prefix, declarator.name.text, element.indices);
        let driver = match (input, &initial) {
            (false, _) => Driver::Nobody,
            (true, None) => Driver::Environment,
            // KIELER assigns it in reaction 0, over what the environment supplied.
            (true, Some(_)) => Driver::Both,
        };
        let is_whole_time = self.foresight.has_whole_time && input && name == DELTA_T;
        let variable = Variable {
            span: declarator.name.span,
            port: Port::new(input, is_interface(Modifier::Output)),
            driver,
            initial,
            range: self.take_range(declaration.start, ty),
            ..Variable::new(name, if is_whole_time { Type::Int } else { ty })
        };
        if is_whole_time {
            self.whole_time = Some(self.chart.variables.next_idx());
        }
        Ok(match home {
            _ if declaration.is(Modifier::Static) && home != Home::State(ROOT) => {
                self.make_static(variable)?
            }
            Home::State(state) => self.chart.add_local(state, variable),
            Home::Region(region) | Home::Port(region) => {
                self.chart.regions[region].locals.push(self.chart.variables.next_idx());
                self.chart.variables.push(variable)
            }
        })
    }

    /// It moves to the chart, and so is initialised in reaction 0.
    fn make_static(&mut self, variable: Variable) -> Fallible<VarId> {
        let mut read = variable.initial.iter().flat_map(Expr::mentions);
        if let Some(early) = read.find(|var| !self.chart.states[ROOT].locals.contains(var)) {
            let name = &self.chart.variables[early].name;
            let message =
                format!("a static variable is initialised in reaction 0, before `{name}` exists");
            return Err(Diagnostic::error(Issue::Structure, message).at(variable.span));
        }
        Ok(self.chart.add_local(ROOT, Variable { purpose: Purpose::Auxiliary, ..variable }))
    }

    /// Constants are folded at once: substituting one into the next could double its size each time.
    pub(super) fn constant(&mut self, element: &Element, ty: Type) -> Fallible<Binding<'a>> {
        let name = element.declarator.name;
        if element.initial.is_some_and(|node| self.is_open_host_name(node)) {
            return Ok(Binding::HostValue(Some(ty)));
        }
        let written = |this: &mut Self| element.initial.map(|node| this.literal(node, ty));
        let initial = self.at(Site::Constant, written).transpose()?;
        let folded = initial.and_then(|value| constant(&value)).map(Binding::Constant);
        folded.ok_or_else(|| {
            Diagnostic::error(
                Issue::Type,
                format!("`{}` needs a constant initial value that fits 32 bits", name.text),
            )
            .at(name.span)
        })
    }

    /// KIELER puts the literal in the constant's place, so a number keeps its own type.
    fn literal(&mut self, node: &Node, declared: Type) -> Fallible<Expr> {
        let value = self.infer(node)?;
        let is_truth = constant(&value)
            .is_some_and(|known| matches!(known.kind(), ExprKind::Bool(_) | ExprKind::Int(0 | 1)));
        let ty = match (declared, value.ty()) {
            (Type::Enum(_), _) | (Type::Bool, Type::Enum(_)) => declared,
            (Type::Bool, _) if is_truth => Type::Bool,
            (_, Type::Float) => Type::Float,
            (_, Type::Bool | Type::Int | Type::Enum(_)) => Type::Int,
        };
        self.convert(value, ty, node.span)
    }

    fn object(
        &mut self,
        element: &Element<'a>,
        members: &'a [Declaration<'a>],
    ) -> Fallible<Binding<'a>> {
        let name = element.declarator.name;
        if element.initial.is_some()
            || element.declaration.modifiers.iter().any(|&one| one != Modifier::Private)
        {
            return Err(unsupported("an object with a modifier or an initial value", name.span)
                .help("give them to its fields"));
        }
        self.spend(limits::COST_OF_A_VARIABLE, name.span)?;
        let (public, ports) = (self.scopes.inside(self.scopes.current), &Ports::default());
        let (private, destination) = (
            self.scopes.private_to(public),
            Destination { home: element.home, public, ports, base: None },
        );
        self.owned_by(&format!("{}{}", name.text, element.indices), |this| {
            this.within(private, |this| this.declarations(members, &destination))
        });
        Ok(Binding::Object(public))
    }

    pub(super) fn enumerations(&mut self, written: &'a [Declaration<'a>], scope: ScopeId) {
        for declaration in written {
            let Declaration::Enum { name, members, .. } = declaration else { continue };
            if let Some(repeated) =
                members.iter().duplicates_by(|member| member_name(member.text)).next()
            {
                self.error(
                    Issue::Duplicate,
                    format!("the member `{}` is declared twice", repeated.text),
                    repeated.span,
                );
            }
            if let Some(extra) = members.get(limits::DECLARATIONS + 1) {
                self.error(
                    Issue::Limit,
                    format!("this member is past the limit of {}", limits::DECLARATIONS),
                    extra.span,
                );
            }
            let members = members.iter().map(|member| member_name(member.text));
            let add =
                || self.chart.enums.push(Enumeration::new(name.text.into(), members.collect()));
            let id = *self.enums.entry(name.span).or_insert_with(add);
            self.diagnostics.extend(self.scopes.declare(scope, *name, Binding::Enum(id)).err());
        }
    }

    /// `Enum`, or `Chart.Enum`.
    fn enum_type(&mut self, name: Name) -> Fallible<Type> {
        let (scope, text) = match name.text.split_once('.') {
            Some((chart, text)) => (self.constants_of(Name { text: chart, ..name }), text),
            None => (self.scopes.current, name.text),
        };
        if let Ok(&Binding::Enum(id)) = self.scopes.lookup(scope, Name { text, ..name }) {
            return Ok(Type::Enum(id));
        }
        let enums = self.chart.enums.iter().map(|known| known.name.as_str());
        let unknown = Diagnostic::error(
            Issue::UnknownName,
            format!("no enum or chart is called `{}`", name.text),
        );
        Err(unknown.at(name.span).suggest(text, enums.chain(self.charts.known.iter().copied())))
    }
}

/// KIELER looks a name up in the whole scope, so it would read such a variable before it has a value,
/// and never an outer one of that name.
fn too_early(initial: &Node, undeclared: &FxHashSet<&str>) -> Option<Diagnostic> {
    if let Kind::Path(path) = &initial.kind
        && path.chart.is_none()
        && undeclared.contains(path.head.text)
    {
        let early = Diagnostic::error(
            Issue::Structure,
            format!("`{}` is read before its declaration in this scope", path.head.text),
        );
        return Some(
            early
                .at(path.head.span)
                .help("declare it first, or rename it if an outer one is meant"),
        );
    }
    initial.kind.children().into_iter().find_map(|operand| too_early(operand, undeclared))
}

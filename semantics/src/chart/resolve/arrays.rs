//! An array is a variable for each element. An index that is computed picks one by tests.

use grammars::limits;
use grammars::sctx::ast::{Declarator, Kind, Node};
use grammars::sctx::unsupported;
use grammars::source::{Diagnostic, Issue};

use super::scopes::{Binding, Candidate};
use super::{Fallible, Resolver, Site};
use crate::chart::Feature;
use crate::chart::interpret::constant_int;
use crate::logic::{BinOp, Expr, Type};

/// Makes one element from its indices, as in `[1][2]`, and its initial value.
pub(super) type Make<'m, 'a> =
    &'m mut dyn FnMut(&mut Resolver<'a>, String, Option<&'a Node<'a>>) -> Fallible<Binding<'a>>;

impl<'a> Resolver<'a> {
    /// The array that `declarator` declares, or its one element if it has no sizes.
    pub(super) fn array(
        &mut self,
        declarator: &Declarator,
        initial: Option<&'a Node<'a>>,
        make: Make<'_, 'a>,
    ) -> Fallible<Binding<'a>> {
        let (mut sizes, mut total) = (Vec::new(), 1_usize);
        for written in &declarator.sizes {
            let size = usize::try_from(self.integer(written)?).ok().filter(|&size| size > 0);
            let size = size.ok_or_else(|| {
                Diagnostic::error(Issue::Structure, "an array has at least one element")
                    .at(written.span)
            })?;
            total = total.saturating_mul(size);
            sizes.push(size);
            if total > limits::DECLARATIONS || sizes.len() > limits::HIERARCHY {
                let limit =
                    format!("this array is past the limit of {} elements", limits::DECLARATIONS);
                return Err(Diagnostic::error(Issue::Limit, limit).at(written.span));
            }
        }
        let binding = self.elements(&sizes, String::new(), initial, make)?;
        if !sizes.is_empty() {
            self.uses(Feature::Arrays);
            let mut all = Vec::new();
            binding.variables(&mut all);
            let all: std::rc::Rc<[_]> = all.into();
            self.hosts.neighbours.extend(all.iter().map(|&var| (var, all.clone())));
        }
        Ok(binding)
    }

    fn elements(
        &mut self,
        sizes: &[usize],
        indices: String,
        initial: Option<&'a Node<'a>>,
        make: Make<'_, 'a>,
    ) -> Fallible<Binding<'a>> {
        let Some((&size, inner)) = sizes.split_first() else { return make(self, indices, initial) };
        let values = initial.map(|node| vector(node, size)).transpose()?.unwrap_or_default();
        let mut elements = Vec::new();
        for index in 0..size {
            let value = values.get(index).filter(|value| !is_ignored(value));
            elements.push(self.elements(inner, format!("{indices}[{index}]"), value, make)?);
        }
        Ok(Binding::Array(elements.into()))
    }

    /// The value of an integer that must be known here.
    pub(super) fn integer(&mut self, node: &Node) -> Fallible<i64> {
        constant_int(&self.expr(node, Type::Int)?)
            .ok_or_else(|| Diagnostic::error(Issue::Type, "expected a constant").at(node.span))
    }

    /// The elements that `node` can pick from each of `arrays`.
    pub(super) fn index(
        &mut self,
        arrays: Vec<Candidate<'a>>,
        node: &Node,
    ) -> Fallible<Vec<Candidate<'a>>> {
        let index = self.expr(node, Type::Int)?;
        let mut picked = Vec::new();
        for Candidate { tests, binding } in arrays {
            let Binding::Array(elements) = binding else {
                return Err(
                    Diagnostic::error(Issue::Type, "only an array has an index").at(node.span)
                );
            };
            if let Some(known) = constant_int(&index)
                && let Some(element) =
                    usize::try_from(known).ok().and_then(|known| elements.get(known))
            {
                picked.push(Candidate { tests, binding: element.clone() });
                continue;
            } else if self.site == Site::Annotation {
                return Err(unsupported(
                    "an index in an annotation that is not a constant inside the array",
                    node.span,
                ));
            }
            // Even a constant is left to be a fault: the code may never run.
            self.spend(elements.len().saturating_mul(index.size()), node.span)?;
            let checked =
                Expr::binary(BinOp::Index, index.clone(), Expr::int(elements.len() as i64));
            picked.extend((0..).zip(elements.iter()).map(|(position, element)| {
                let test = Expr::binary(BinOp::Eq, checked.clone(), Expr::int(position));
                Candidate { tests: [&tests[..], &[test]].concat(), binding: element.clone() }
            }));
        }
        Ok(picked)
    }
}

/// The values that `node` has for the first elements of an array of that size.
pub(super) fn vector<'n, 's>(node: &'n Node<'s>, size: usize) -> Fallible<&'n [Node<'s>]> {
    match &node.kind {
        Kind::Vector(values) if values.len() <= size => Ok(values),
        Kind::Vector(_) => {
            Err(Diagnostic::error(Issue::Type, format!("there is room for {size} values only"))
                .at(node.span))
        }
        Kind::Number(_)
        | Kind::Float(_)
        | Kind::Bool(_)
        | Kind::Text
        | Kind::Host(_)
        | Kind::Path(_)
        | Kind::Call(_)
        | Kind::Apply(..) => {
            Err(Diagnostic::error(Issue::Type, "expected a vector, such as `{1, 2}`").at(node.span))
        }
    }
}

/// `_` in a vector.
pub(super) fn is_ignored(node: &Node) -> bool {
    matches!(&node.kind, Kind::Path(path) if path.head.text == "_")
}

//! Calls of host code, as functions that the user supplies.

use semantics::chart::{HostCall, Passing};
use semantics::logic::{Expr, VarId};

use super::bounds::Bounds;
use super::names;
use super::program::{Argument, Helper, Hook, HookId, Parameter, Scalar, Site, SiteId, Value};
use super::storage::scalar;
use super::values::{Typed, Values};

impl Values<'_> {
    /// `var` stands for the result, which the chart may not have a use for.
    pub fn call(&mut self, var: VarId, operands: &[Expr], is_used: bool) -> Typed {
        let ty = scalar(self.chart.variables[var].ty, Bounds::ALL);
        let mut values = Vec::new();
        for operand in operands {
            values.push(self.typed(operand).into(scalar(operand.ty(), Bounds::ALL)));
        }
        let site = match (self.sites.get(&var), self.chart.setting.calls.get(&var)) {
            (Some(&site), _) => site,
            (None, Some(call)) => self.site(var, call, operands, is_used.then_some(ty)),
            (None, None) => return self.typed(&self.chart.value_of(var)),
        };
        self.sites.insert(var, site);
        let call = Value::Call(site, values);
        let is_float = is_used && ty == Scalar::Float;
        Typed::new(if is_float { Value::Apply(Helper::FloatFinite, vec![call]) } else { call }, ty)
    }

    fn site(
        &mut self,
        var: VarId,
        call: &HostCall,
        operands: &[Expr],
        result: Option<Scalar>,
    ) -> SiteId {
        let mut types = operands.iter().map(|operand| scalar(operand.ty(), Bounds::ALL));
        let (mut arguments, mut parameters) = (Vec::new(), Vec::new());
        for passing in &call.passing {
            let mut next = || types.next().unwrap_or(Scalar::Bool);
            let (argument, parameter) = match passing {
                Passing::Text(text) => (Argument::Text(text.clone()), Parameter::Text),
                Passing::Value => {
                    let ty = next();
                    (Argument::Value(ty), Parameter::Value(ty))
                }
                Passing::Reference(changed) => {
                    let (ty, field) = (next(), self.storage.variables[*changed].names[0].clone());
                    (Argument::Reference(ty, field), Parameter::Reference(ty))
                }
            };
            arguments.push(argument);
            parameters.push(parameter);
        }
        let hook = self.hook(&call.function, parameters, result);
        let field = self.storage.variables[var].names[0].clone();
        let name = self.storage.names.fresh(&format!("call_{field}"));
        let memory = result.map(|_| {
            [field.clone(), self.storage.add(&format!("has_{field}"), Scalar::Bool, false)]
        });
        self.storage.program.sites.push(Site { name, hook, arguments, memory })
    }

    /// A function that is called in several ways gets a hook for each.
    fn hook(
        &mut self,
        function: &str,
        parameters: Vec<Parameter>,
        result: Option<Scalar>,
    ) -> HookId {
        let hooks = &mut self.storage.program.hooks;
        let is_same = |known: &Hook| {
            (&*known.function, &known.parameters, known.result) == (function, &parameters, result)
        };
        hooks.position(is_same).unwrap_or_else(|| {
            let mut taken = names::namespace();
            hooks.iter().for_each(|known| _ = taken.fresh(&known.name));
            hooks.push(Hook {
                function: function.into(),
                name: taken.fresh(function),
                parameters,
                result,
            })
        })
    }
}

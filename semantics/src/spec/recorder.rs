//! The past operators and deadlines, as observers of a chart.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::Deadline;
use crate::chart::{Chart, Driver, Observer, Purpose, Role, Variable};
use crate::logic::{BinOp, Expr, ExprKind, Interval, Type, VarId};

/// Adds observers to one chart, and each only once.
#[derive(Default)]
pub struct Recorder {
    known: FxHashMap<Remembered, VarId>,
}

#[derive(PartialEq, Eq, Hash)]
enum Remembered {
    Value(Option<Role>, Expr),
    Streak(Expr),
    Since([Expr; 2]),
}

impl Remembered {
    /// Conditions and demands share an observer, unless reaction 0 is judged: a generated chart
    /// then remembers that reaction for conditions only.
    fn value(chart: &Chart, role: Role, now: Expr) -> Self {
        Self::Value(chart.judges_setup.then_some(role), now)
    }
}

/// An observer's name in formulas, and the stem of its name in a generated chart.
pub struct Title {
    name: String,
    stem: String,
}

impl Title {
    /// For `pre(name)`.
    pub fn new(prefix: &str, name: String) -> Self {
        const WORDS: usize = 6;
        let plain = name.replace("!=", " not ").replace('!', " not ");
        let words =
            plain.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
        let stem = std::iter::once(prefix)
            .filter(|prefix| !prefix.is_empty())
            .chain(words.take(WORDS))
            .join("_");
        Self { name, stem }
    }

    /// For `pre(function(argument))`.
    pub fn of(function: &str, argument: &str) -> Self {
        Self::new("", format!("{function}({argument})"))
    }
}

/// A flag as the last reaction left it.
pub fn was(flag: VarId) -> Expr {
    Expr::pre(flag, Type::Bool, 1)
}

/// A counter as the last reaction left it.
pub fn count_before(counter: VarId) -> Expr {
    Expr::pre(counter, Type::Int, 1)
}

fn at_least(counter: VarId, count: u32) -> Expr {
    Expr::binary(BinOp::Ge, count_before(counter), Expr::int(count.into()))
}

/// One more, up to `most`, while `goes_on`; else 0.
fn count_up(counter: VarId, goes_on: Expr, most: u32) -> Expr {
    let (most, more) =
        (Expr::int(most.into()), Expr::binary(BinOp::Add, count_before(counter), Expr::int(1)));
    let next = Expr::ite(Expr::binary(BinOp::Lt, count_before(counter), most.clone()), more, most);
    Expr::ite(goes_on, next, Expr::int(0))
}

/// What lets `observer` count up, if it is a counter. It reads of that counter only whether it is 0.
pub fn counted_while(observer: &Observer) -> Option<&Expr> {
    if let ExprKind::Ite(parts) = observer.value.kind() { Some(&parts[0]) } else { None }
}

/// Adds an observer, whose value may read itself. With `most` it is a counter.
pub fn observe(
    chart: &mut Chart,
    role: Role,
    Title { name, stem }: Title,
    most: Option<u32>,
    value: impl FnOnce(VarId) -> Expr,
) -> VarId {
    let var = chart.variables.push(Variable {
        purpose: Purpose::Observer,
        driver: Driver::Chart,
        history: 1,
        range: most.map(|most| Interval::new(0, most.into())),
        ..Variable::new(name, if most.is_some() { Type::Int } else { Type::Bool })
    });
    chart.observers.push(Observer { var, value: value(var), role, stem, shadow: None });
    var
}

impl Recorder {
    /// One that knows what `chart` remembers already.
    pub fn of(chart: &Chart) -> Self {
        let of_analysis = chart.observers.iter().filter(|observer| observer.role != Role::State);
        let entry = |observer: &Observer| {
            (Remembered::value(chart, observer.role, observer.value.clone()), observer.var)
        };
        Self { known: of_analysis.map(entry).collect() }
    }

    /// `now` was true in the last reaction.
    pub fn previous(&mut self, chart: &mut Chart, role: Role, now: Expr, title: Title) -> Expr {
        let known = self.known.entry(Remembered::value(chart, role, now.clone()));
        was(*known.or_insert_with(|| observe(chart, role, title, None, |_| now)))
    }

    pub fn held(&mut self, chart: &mut Chart, count: u32, now: Expr, words: &str) -> Expr {
        if count == 0 {
            return now;
        }
        let add = || {
            observe(chart, Role::Condition, Title::of("streak", words), Some(0), |_| Expr::int(0))
        };
        let streak = *self.known.entry(Remembered::Streak(now.clone())).or_insert_with(add);
        if chart.variables[streak].range.is_some_and(|range| range.hi < count.into()) {
            chart.variables[streak].range = Some(Interval::new(0, count.into()));
            for observer in chart.observers.iter_mut().filter(|observer| observer.var == streak) {
                observer.value = count_up(streak, now.clone(), count);
            }
        }
        Expr::all([now, at_least(streak, count)])
    }

    pub fn since(&mut self, chart: &mut Chart, [start, end]: [Expr; 2], words: String) -> Expr {
        let value = |var| Expr::any([start.clone(), Expr::all([was(var), end.negated()])]);
        let watch = Remembered::Since([start.clone(), end.clone()]);
        value(
            *self.known.entry(watch).or_insert_with(|| {
                observe(chart, Role::Condition, Title::new("", words), None, value)
            }),
        )
    }

    pub fn deadline(
        &mut self,
        chart: &mut Chart,
        id: &str,
        reactions: u32,
        [context, action]: [&Expr; 2],
    ) -> Deadline {
        let was_inside =
            self.previous(chart, Role::Demand, context.clone(), Title::of("context", id));
        let is_open = |waited| {
            Expr::all([context.clone(), Expr::any([was_inside.negated(), at_least(waited, 1)])])
        };
        let waited =
            observe(chart, Role::Demand, Title::of("waited", id), Some(reactions), |waited| {
                count_up(waited, Expr::all([is_open(waited), action.negated()]), reactions)
            });
        let due = Expr::all([context.clone(), at_least(waited, reactions)]);
        Deadline { reactions, is_open: is_open(waited), due }
    }
}

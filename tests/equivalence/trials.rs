//! Runs one comparison on many seeds, and makes sure that it compared something.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, OnceLock};

use fastrand::Rng;
use itertools::Itertools;
use stpacheck::Verdict;

use crate::case::{Case, Input};
use crate::random;
use crate::verdicts::{Answer, Verdicts, ask_the_library};

const CASES: u64 = 200;

/// One case in one test.
pub struct Trial {
    pub case: Case,
    pub rng: Rng,
    /// The other form of the case, if the test has made one.
    pub second: Option<Input>,
    seed: u64,
}

/// The verdicts that were compared and agree, or what differs.
pub type Outcome = Result<Verdicts, String>;

impl Trial {
    fn new(seed: u64) -> Self {
        let mut rng = Rng::with_seed(seed);
        Self { case: random::case(&mut rng), rng, second: None, seed }
    }

    /// What the library says to the case as it was generated. The tests share it.
    pub fn answer(&self) -> Answer {
        type Slot = Arc<OnceLock<Result<String, String>>>;
        static ANSWERS: Mutex<BTreeMap<u64, Slot>> = Mutex::new(BTreeMap::new());
        let slot = ANSWERS.lock().unwrap().entry(self.seed).or_default().clone();
        // As text, thousands of reports take little memory.
        let ask = || ask_the_library(&self.case.input()).map(|report| report.to_string());
        Ok(serde_json::from_str(slot.get_or_init(ask).as_ref()?).unwrap())
    }

    /// In the format of `tests/cases`.
    fn page(&self) -> String {
        let second = self.second.iter().map(|input| format!("\n## Against\n\n{input}"));
        format!("# Seed {}\n\n{}{}", self.seed, self.case.input(), { second }.join(""))
    }
}

fn setting(name: &str) -> Option<u64> {
    std::env::var(name).ok().map(|number| number.parse().expect(name))
}

/// `compare` must have verdicts to compare on `percent` of the cases. Of those, a third must have
/// one that holds, and a third one that is violated.
pub fn run(percent: usize, compare: impl Fn(&mut Trial) -> Outcome + Sync) {
    let chosen = setting("STPACHECK_SEED");
    let seeds: Vec<u64> = match chosen {
        Some(seed) => vec![seed],
        None => (0..CASES * setting("STPACHECK_SEEDS").unwrap_or(1)).collect(),
    };
    let test = std::thread::current().name().unwrap_or("test").replace("::", "-");
    let kept = Path::new(env!("CARGO_TARGET_TMPDIR"));
    let outcomes = on_all_cores(&seeds, |seed| {
        let mut trial = Trial::new(seed);
        let outcome = catch_unwind(AssertUnwindSafe(|| compare(&mut trial)));
        let outcome = outcome.unwrap_or_else(|_| Err("a panic".into()));
        if outcome.is_err() || chosen.is_some() {
            std::fs::write(kept.join(format!("{test}-{seed}.md")), trial.page()).unwrap();
        }
        outcome.map_err(|difference| (difference, trial.page()))
    });

    let compared = outcomes.values().flatten().filter(|verdicts| !verdicts.is_empty());
    let cases_with =
        |verdict| compared.clone().filter(|all| all.values().contains(&verdict)).count();
    let [held, violated] = [Verdict::Holds, Verdict::Violated].map(cases_with);
    let (cases, compared) = (seeds.len(), compared.count());
    let tally = format!(
        "{compared} of {cases} cases agree, {held} with a pass, {violated} with a violation"
    );
    #[allow(clippy::print_stdout, reason = "shown with --nocapture")]
    {
        println!("{test}: {tally}");
    }

    let failures = outcomes.iter().filter_map(|(seed, one)| Some((seed, one.as_ref().err()?)));
    if let Some((_, (difference, page))) = failures.clone().min_by_key(|(_, (_, page))| page.len())
    {
        let lines = failures.map(|(seed, (difference, _))| {
            format!("seed {seed}: {}", difference.lines().next().unwrap_or_default())
        });
        panic!("{page}\n{difference}\n\n{}\nEach is in {}", { lines }.join("\n"), kept.display());
    }
    let is_enough = compared * 100 >= cases * percent && held.min(violated) * 3 >= compared;
    assert!(is_enough || chosen.is_some(), "too little was compared: {tally}");
}

fn on_all_cores<T: Send>(seeds: &[u64], work: impl Fn(u64) -> T + Sync) -> BTreeMap<u64, T> {
    let next = AtomicUsize::new(0);
    let worker = || {
        let mine = std::iter::from_fn(|| seeds.get(next.fetch_add(1, Ordering::Relaxed)));
        mine.map(|&seed| (seed, work(seed))).collect_vec()
    };
    std::thread::scope(|scope| {
        let cores = std::thread::available_parallelism().unwrap().get();
        let workers = (0..cores).map(|_| scope.spawn(worker)).collect_vec();
        workers.into_iter().flat_map(|worker| worker.join().unwrap()).collect()
    })
}

//! A random sample of the minimal cut sets, which needs no decision diagram.
//!
//! All events are made so likely that the top often holds. That favours the unlikely cut sets, so the sample shows
//! where very many of them add up to more than the few likely ones.

use seldom_maths::pow;

use crate::{Gate, Structure};

/// The outcomes that are drawn: about a fiftieth of a second for 300 events.
const DRAWS: u32 = 20_000;
/// The share of them in which the top should hold. With more, one cut set would often hide another.
const SHARE: f64 = 0.25;
/// The halvings that find the exponent of the chances, and the draws for each.
const HALVINGS: u32 = 7;
const FIRST_DRAWS: u32 = 100;

/// Which gates hold, as events happen and are taken back.
struct Outcome {
    /// By gate, the inputs that it still needs.
    missing: Vec<isize>,
    /// By gate, and then by event, the gates that it feeds.
    feeds: Vec<Vec<usize>>,
}

impl Outcome {
    fn new(structure: &Structure, events: usize) -> Self {
        let gates = structure.gates();
        let mut own = Self { missing: Vec::new(), feeds: vec![Vec::new(); gates.len() + events] };
        for (number, gate) in gates.iter().enumerate() {
            let (needed, inputs) = match gate {
                Gate::Event(event) => (1, &vec![gates.len() + event]),
                Gate::AtLeast(needed, inputs) => (*needed, inputs),
                Gate::Not(_) => (1, &Vec::new()),
            };
            let holding =
                inputs.iter().filter(|&&it| own.missing.get(it).is_some_and(|&it| it <= 0));
            own.missing.push(needed as isize - holding.count() as isize);
            inputs.iter().for_each(|&input| own.feeds[input].push(number));
        }
        own
    }

    /// Lets `event` happen if the `change` is 1, and takes it back if that is -1. Tells whether the top holds then.
    fn set(&mut self, event: usize, change: isize) -> bool {
        let mut open = vec![self.missing.len() + event];
        while let Some(input) = open.pop() {
            for &gate in &self.feeds[input] {
                let held = self.missing[gate] <= 0;
                self.missing[gate] -= change;
                open.extend((held != (self.missing[gate] <= 0)).then_some(gate));
            }
        }
        self.missing.last().is_some_and(|&it| it <= 0)
    }

    /// Draws `events`, each with its chance. If the top holds, gives a cut set that keeps the last ones if it can.
    fn draw(
        &mut self,
        events: &[(usize, f64)],
        uniform: &mut impl FnMut() -> f64,
    ) -> Option<Vec<usize>> {
        let mut happened =
            Vec::from_iter(events.iter().filter(|it| uniform() < it.1).map(|it| it.0));
        let holds = happened.iter().fold(false, |_, &event| self.set(event, 1));
        happened.retain(|&event| !self.set(event, -1) && holds && self.set(event, 1));
        happened.iter().for_each(|&event| _ = self.set(event, -1));
        holds.then_some(happened)
    }
}

impl Structure {
    /// Minimal cut sets, for events of these `chances`. Each comes with the probability of those that it stands for.
    pub(crate) fn sample_cut_sets(
        &self,
        chances: &[f64],
        mut uniform: impl FnMut() -> f64,
    ) -> Vec<(Vec<usize>, f64)> {
        let mut order = Vec::from_iter(0..chances.len());
        order.sort_by(|&one, &other| chances[one].total_cmp(&chances[other]));
        let mut outcome = Outcome::new(self, chances.len());
        let mut sample = |exponent: f64, draws: u32| {
            let events = Vec::from_iter(order.iter().map(|&it| (it, pow(chances[it], exponent))));
            Vec::from_iter((0..draws).filter_map(|_| outcome.draw(&events, &mut uniform)))
        };
        let [_, exponent] = (0..HALVINGS).fold([0.0f64, 1.0], |[low, high], _| {
            let middle = low.midpoint(high);
            let share = sample(middle, FIRST_DRAWS).len() as f64 / f64::from(FIRST_DRAWS);
            if share > SHARE { [middle, high] } else { [low, middle] }
        });
        let weighted = |set: Vec<usize>| {
            let chance = set.iter().map(|&it| chances[it]).product();
            (set, pow(chance, 1.0 - exponent) / f64::from(DRAWS))
        };
        sample(exponent, DRAWS).into_iter().map(weighted).collect()
    }
}

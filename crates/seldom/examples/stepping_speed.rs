//! The processor time of an event under `--engine mc`, and under each way to step a model from outside:
//! `cargo run --release --example stepping_speed`.

use seldom::method::{Method, Stepper};
use seldom::{Engine, Error, Example, Model, Property, Settings};

/// Each figure is the least of so many turns.
const TURNS: usize = 5;

/// Plain Monte Carlo, by one of the ways to move a state.
#[derive(Clone, Copy)]
enum Plain {
    Advance,
    Step,
    Fire,
}

impl Method for Plain {
    type Plan = ();

    fn plan(&self, _: &mut Stepper) -> Result<(), Error> {
        Ok(())
    }

    fn run(&self, (): &(), model: &mut Stepper) -> Result<f64, Error> {
        let mut state = model.start()?;
        while !state.is_over() {
            match self {
                Self::Advance => model.advance(&mut state, ..)?,
                Self::Step => model.step(&mut state)?,
                Self::Fire => {
                    let rates = model.rates(&state)?;
                    let transition = model.random().weighted(rates);
                    let after = model.random().exponential() / rates.iter().sum::<f64>();
                    model.fire(&mut state, transition, after)?;
                }
            }
        }
        model.score(&state)
    }

    fn uses_importance(&self) -> bool {
        false
    }
}

/// Those of an event; NaN if the model has no rates to fire by.
fn nanoseconds(model: &Model, property: &Property, engine: Engine) -> f64 {
    let mut settings = Settings::default();
    (settings.engine, settings.threads, settings.max_events) = (engine, Some(1), Some(5_000_000));
    settings.rel_error = 1e-6;
    let found = model.estimate(property, &settings);
    found.map_or(f64::NAN, |it| 1e9 * (it.cpu_seconds - it.setup_seconds) / it.events as f64)
}

fn main() -> Result<(), Error> {
    println!("{:12} {:>8} {:>8} {:>8} {:>8}", "ns an event", "mc", "advance", "step", "fire");
    for (name, property) in [
        ("tandem", "P(F<=1000 q2 == C)"),
        ("jackson7", "P(F<=1000 n_7 >= L)"),
        ("general3", "P(F<=1000 q_3 >= L)"),
    ] {
        let model = Example::named(name)?.load(&[])?;
        let (property, mut least) = (model.property(property)?, [f64::NAN; 4]);
        for _ in 0..TURNS {
            least[0] = least[0].min(nanoseconds(&model, &property, Engine::MonteCarlo));
            for (least, way) in
                least[1..].iter_mut().zip([Plain::Advance, Plain::Step, Plain::Fire])
            {
                *least = least.min(nanoseconds(&model.with_method(way), &property, Engine::Custom));
            }
        }
        println!("{name:12} {}", least.map(|it| format!("{it:8.1}")).join(" "));
    }
    Ok(())
}

//! The M/G/1/K queue, with each of ten distributions for its service.
//!
//! With a light tail it fills by many small steps, and with a heavy one during one long service.

use rand::RngExt;

use super::case::{Answer, Case};
use super::distribution::Distribution;
use super::process::Process;
use super::{Random, log_uniform, rounded};

struct Queue {
    /// With that of the customer in service.
    places: usize,
    arrivals: f64,
    service: Distribution,
}

pub fn draw(random: &mut Random, turn: usize) -> Option<Case> {
    let (mean, load) = (log_uniform(random, 0.1, 10.0), random.random_range(0.05..0.85));
    let places = log_uniform(random, 4.0, 100.0) as usize;
    let service = Distribution::draw(random, mean);
    Queue { places, arrivals: rounded(load / mean), service }.case(turn)
}

impl Queue {
    fn case(&self, turn: usize) -> Option<Case> {
        let (first, answer) = match turn % 4 {
            0 => (0, Answer::new("S( n == K )", self.share()?)),
            1 => (0, Answer::new("T( F n == K )", self.mean_time()?)),
            // Poisson arrivals see time averages.
            2 => (0, Answer::new("R( [arrive] n == K per [arrive] )", self.share()?)),
            _ => (1, Answer::new("P( n > 0 U n == K )", self.cycle_to_goal()?.hits)),
        };
        let Self { places, arrivals, service } = self;
        let next = format!("(arrival' = exponential({arrivals}))");
        let text = format!(
            "const int K = {places};
module Queue
  n: [0..K] init {first};
  arrival: clock;
  service: clock;
  [arrive!] n == 0 @ arrival -> (n' = 1) & {next} & (service' = {service});
  [arrive!] n > 0 @ arrival -> (n' = min(n + 1, K)) & {next};
  [leave!] n > 0 @ service -> (n' = n - 1) & (service' = {service});
endmodule
"
        );
        Some(Case { extension: "sa", text, answer, source: "chain at the starts of services" })
    }
}

impl Process for Queue {
    type State = usize;

    fn moves(&self, &length: &usize) -> Vec<(usize, f64)> {
        (length < self.places).then_some((length + 1, self.arrivals)).into_iter().collect()
    }

    fn job(&self, &length: &usize) -> Option<Distribution> {
        (length > 0).then_some(self.service)
    }

    fn ends(&self, &length: &usize) -> Vec<(usize, f64)> {
        vec![(length - 1, 1.0)]
    }

    fn shortfall(&self, &length: &usize) -> usize {
        (length == self.places).into()
    }
}

#[cfg(test)]
mod tests {
    use rand::SeedableRng;

    use super::*;

    #[test]
    fn the_solver_agrees_on_phase_type_services() {
        let random = &mut Random::seed_from_u64(1);
        for turn in 0..60 {
            let (arrivals, service) =
                (rounded(random.random_range(0.3..0.8)), Distribution::phase_type(random, 1.0));
            Queue { places: 35, arrivals, service }.case(turn).unwrap().assert_solver_agrees();
        }
    }

    #[test]
    fn with_one_place_the_loss_is_erlangs_whatever_the_service() {
        let random = &mut Random::seed_from_u64(1);
        for _ in 0..40 {
            let service = Distribution::draw(random, 1.0);
            let (queue, load) = (Queue { places: 1, arrivals: 0.5, service }, 0.5 * service.mean());
            assert!((queue.share().unwrap() * (1.0 + load) / load - 1.0).abs() < 1e-6, "{service}");
        }
    }
}

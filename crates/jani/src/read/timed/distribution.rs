//! What the bound of a clock is sampled from.

use seldom_model::{Distribution, Type};

use crate::read::json::Json;
use crate::read::{Kind, Read, Reader};

impl<'d> Reader<'d> {
    /// The distribution of the expression that is assigned to a bound.
    pub(super) fn distribution(&self, json: Json<'d>) -> Read<Distribution> {
        let floored = json.sides("max").and_then(|(left, right)| {
            [(left, right), (right, left)].into_iter().find(|&(_, it)| samples(it, "Normal"))
        });
        let distribution = if let Some((floor, normal)) = floored {
            let [mean, deviation] = self.parameters(normal)?;
            let floor = self.constant(floor, Type::Real)?.max(0.0);
            Distribution::Normal { mean, deviation, floor }
        } else if json.get("distribution").is_some() {
            self.sampled(json)?
        } else if let Some([coin, heads, tails]) = mixture(json) {
            let ([p], [first]) = (self.parameters(coin)?, self.parameters(heads)?);
            let [second] = self.parameters(tails)?;
            Distribution::Hyperexponential { p, first, second }
        } else {
            Distribution::Dirac { time: self.constant(json, Type::Real)? }
        };
        Ok(distribution.checked().map_err(|error| json.error(error.to_string()))?)
    }

    fn sampled(&self, json: Json<'d>) -> Read<Distribution> {
        use Distribution as D;
        let name = json.need("distribution")?;
        let (one, two) = (|| self.parameters::<1>(json), || self.parameters::<2>(json));
        match name.text()? {
            "Exponential" => one().map(|[rate]| D::Exponential { rate }),
            "Rayleigh" => one().map(|[sigma]| D::Rayleigh { sigma }),
            "Uniform" => two().map(|[low, high]| {
                if low == high { D::Dirac { time: low } } else { D::Uniform { low, high } }
            }),
            // A bound below 0 is met at once.
            "Normal" => two().map(|[mean, deviation]| D::Normal {
                mean,
                deviation,
                floor: if self.fig { D::IOSA_FLOOR } else { 0.0 },
            }),
            "LogNormal" => two().map(|[mean, deviation]| D::Lognormal { mean, deviation }),
            "Weibull" => two().map(|[shape, scale]| D::Weibull { shape, scale }),
            "Pareto" => two().map(|[scale, shape]| D::Pareto { shape, scale }),
            "Gamma" if self.fig => {
                let hint =
                    "JANI's second parameter is a rate and IOSA's a scale: use the IOSA file";
                Err(name.unsupported("`Gamma` in a file from FIG").with_hint(hint).into())
            }
            "Gamma" => two().map(|[shape, rate]| D::Gamma { shape, scale: 1.0 / rate }),
            "Erlang" => match two()? {
                [phases, rate] if f64::from(phases as u32) == phases => {
                    Ok(D::Erlang { phases: phases as u32, rate })
                }
                _ => Err(json.error("the number of phases must be whole and positive").into()),
            },
            other => Err(name.unsupported(format!("the distribution `{other}`")).into()),
        }
    }

    fn parameters<const N: usize>(&self, json: Json<'d>) -> Read<[f64; N]> {
        let values = json
            .only(&["distribution", "args"])?
            .list("args")?
            .into_iter()
            .map(|it| self.constant(it, Type::Real));
        let wrong =
            |given: Vec<f64>| json.error(format!("expected {N} `args`, not {}", given.len()));
        Ok(values.collect::<Read<Vec<f64>>>()?.try_into().map_err(wrong)?)
    }
}

fn samples(json: Json, distribution: &str) -> bool {
    json.get("distribution").and_then(Json::as_text) == Some(distribution)
}

/// The three samples in `ite(Bernoulli(p) = 1, Exponential(first), Exponential(second))`.
fn mixture(json: Json<'_>) -> Option<[Json<'_>; 3]> {
    let (coin, face) = json.only(&["op", "if", "then", "else"]).ok()?.get("if")?.sides("=")?;
    let (heads, tails) = (json.get("then")?, json.get("else")?);
    let is_mixture =
        json.op() == Some("ite") && samples(coin, "Bernoulli") && *face.kind() == Kind::Number(1.0);
    (is_mixture && samples(heads, "Exponential") && samples(tails, "Exponential"))
        .then_some([coin, heads, tails])
}

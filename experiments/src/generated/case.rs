//! A model with one property and its true value.

use seldom::Model;

/// The most by which a true value is off, relative to it.
pub const REL_ERROR: f64 = 1e-5;

/// A property and its true value.
pub struct Answer {
    pub property: String,
    /// One minus the value if `is_complement`, since a float near 1 has lost the digits that matter.
    pub value: f64,
    pub is_complement: bool,
}

impl Answer {
    pub fn new(property: impl Into<String>, value: f64) -> Self {
        Self { property: property.into(), value, is_complement: false }
    }

    /// The property is a probability that falls short of 1 by `value`.
    pub fn one_minus(property: impl Into<String>, value: f64) -> Self {
        Self { is_complement: true, ..Self::new(property, value) }
    }
}

pub struct Case {
    /// That of its file, which tells the language.
    pub extension: &'static str,
    pub text: String,
    pub answer: Answer,
    /// How the value was found.
    pub source: &'static str,
}

impl Case {
    /// With the value of the numerical solver, which must be quick on this model.
    pub fn solved(extension: &'static str, text: String, property: String) -> Option<Self> {
        // The default method solves a tree by its modules too. Under a dynamic gate, it is one chain.
        let whole = text.replace("toplevel", "toplevel Whole; Whole pand");
        let model = Model::parse(&format!("generated.{extension}"), &whole, &[]);
        let model = model.expect("a family writes valid models");
        let asked = model.property(&property).expect("a family writes valid properties");
        let solution = model.solve(&asked).ok()?;
        let answer = match solution.complement {
            Some(complement) => Answer::one_minus(property, complement),
            None => Answer::new(property, solution.value),
        };
        let is_precise = solution.error_bound.is_none_or(|bound| bound < REL_ERROR * answer.value);
        is_precise.then_some(Self { extension, text, answer, source: "solve" })
    }

    /// A small number if the goal is rare. Time is in units of about one repair or service, so a
    /// long mean time counts as its inverse.
    pub fn rarity(&self) -> f64 {
        self.answer.value.min(self.answer.value.recip())
    }

    /// The value in decimal, with all the nines that a probability near 1 needs.
    pub fn decimal(&self) -> String {
        let Answer { value, is_complement, .. } = self.answer;
        if !is_complement {
            return format!("{value:.6e}");
        }
        let digits = (7.0 - value.log10().ceil()) as usize;
        let small = (value * 10f64.powi(digits as i32)).round() as u128;
        format!("0.{:0digits$}", 10u128.pow(digits as u32) - small)
    }

    /// The text, below a comment with the answer.
    pub fn file(&self) -> String {
        let Answer { property, value, is_complement } = &self.answer;
        let one_minus = if *is_complement { "1 - " } else { "" };
        format!("// {property} is {one_minus}{value:.6e} ({}).\n{}", self.source, self.text)
    }

    #[cfg(test)]
    #[track_caller]
    pub fn assert_solver_agrees(&self) {
        let (text, property) = (self.text.clone(), self.answer.property.clone());
        let solved = Self::solved(self.extension, text, property).expect(&self.text).answer;
        let is_alike = solved.is_complement == self.answer.is_complement;
        let value = if is_alike { solved.value } else { 1.0 - solved.value };
        assert!((value / self.answer.value - 1.0).abs() < REL_ERROR, "{value:e}\n{}", self.file());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_probability_near_one_keeps_its_digits() {
        let answer = Answer::one_minus("", 1.25e-20);
        let case = Case { extension: "sa", text: String::new(), answer, source: "" };
        assert_eq!(case.decimal(), "0.99999999999999999998750000");
    }
}

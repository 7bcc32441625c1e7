//! What models are lowered to, and what they then do.

use seldom_model::{Distribution, Expr, Model, Semantics, Trigger};

use crate::load;

/// The rates and targets of the moves out of the initial state.
fn first_moves(model: &Model) -> Vec<(f64, Vec<i32>)> {
    let moves = Semantics::new(model).moves(&model.initial_state()).unwrap();
    moves.into_iter().map(|step| (step.rate, step.outcome.unwrap().state)).collect()
}

/// The moves of a module with `variables` and one transition of rate 1, where `SET` sets its clock.
fn moves_of(variables: &str, branches: &str) -> Vec<(f64, Vec<i32>)> {
    let branches = branches.replace("SET", "(c' = exponential(1))");
    first_moves(&load(
        &format!("module M {variables} c: clock; [] @ c -> {branches}; endmodule"),
        "",
    ))
}

#[test]
fn every_kind_of_transition_has_its_trigger() {
    let model = load(
        "module A  idle: clock; c: clock; b: bool;
           [go  !] @ c -> (c' = exponential(2)) & (b' = true);  [now!!] b -> (b' = false);
         endmodule
         module B  n: [0..9];  [go?] -> (n' = n + 1);  [now??] -> (n' = 3 * n);  endmodule
         module C  m: [0..9];  [_?] -> (m' = m + 1);  [now??] -> ;  endmodule",
        "",
    );
    let triggers: Vec<_> = model.commands.iter().map(|command| command.trigger).collect();
    use Trigger::{Clock, Committed, Input, Wildcard};
    assert_eq!(triggers, [Clock(0), Committed, Input, Input, Wildcard, Input]);
    assert_eq!((model.clocks.len(), &*model.clocks[0].name), (1, "c"));
    assert_eq!(model.actions, ["go", "now"]);
    assert_eq!(first_moves(&model), [(2.0, vec![0, 3, 1])]);
}

#[test]
fn parameters_keep_their_order() {
    use Distribution::*;
    for (written, meant) in [
        ("exponential(6/2)", Exponential { rate: 3.0 }),
        ("erlang(7/2, 4)", Erlang { phases: 3, rate: 4.0 }),
        ("hyperexponential2(0.1, 2, 3)", Hyperexponential { p: 0.1, first: 2.0, second: 3.0 }),
        ("gamma(2, 3)", Gamma { shape: 2.0, scale: 3.0 }),
        ("weibull(2, 3)", Weibull { shape: 2.0, scale: 3.0 }),
        ("pareto(0.5, 3)", Pareto { shape: 0.5, scale: 3.0 }),
        ("rayleigh(2)", Rayleigh { sigma: 2.0 }),
        ("lognormal(-2, 3)", Lognormal { mean: -2.0, deviation: 3.0 }),
        ("normal(2, 3)", Normal { mean: 2.0, deviation: 3.0, floor: 1e-6 }),
        ("uniform(2, 3)", Uniform { low: 2.0, high: 3.0 }),
        ("dirac(2.5)", Dirac { time: 2.5 }),
    ] {
        let model = load(&format!("module M c: clock; [] @ c -> (c' = {written}); endmodule"), "");
        assert_eq!(model.clocks[0].distribution, meant);
    }
}

#[test]
fn updates_read_the_old_state_and_truncate() {
    let variables = "x: [-9..9] init -3; y: [-9..9] init 1; a[2]: bool;";
    let moves = moves_of(variables, "SET & (x' = y) & (y' = x / 2) & (a[y]' = true)");
    assert_eq!(moves, [(1.0, vec![1, -1, 0, 1])]);
}

#[test]
fn branches_repeat_and_those_of_weight_zero_vanish() {
    let branches = "0.25 : SET + for j in 0..2 { + j * 0.25 : SET & (x{j}' = true) }";
    let moves = moves_of("x_1: bool; x_2: bool;", branches);
    assert_eq!(moves, [(0.25, vec![0, 0]), (0.25, vec![1, 0]), (0.5, vec![0, 1])]);
}

#[test]
fn a_clock_keeps_the_distribution_of_a_dropped_branch() {
    let model = load(
        "const float p = 0.5;
         module M  b: bool; c: clock; d: clock;
           [] @ c -> p : (b' = true) & (d' = dirac(3)) + 1 - p : (c' = dirac(1));
           [] b @ d -> (b' = false);
         endmodule",
        "p=0",
    );
    assert_eq!(model.commands[0].branches.len(), 1);
    assert_eq!(model.clocks[1].distribution, Distribution::Dirac { time: 3.0 });
}

#[test]
fn broken_ages_the_other_entries() {
    let variables = "a[4]: [0..3] init {2, 0, 3, 1}; j: [0..3] init 2;";
    for index in ["2", "j", "j + 0.5"] {
        let moves = moves_of(variables, &format!("SET & (j' = broken(a, {index}))"));
        assert_eq!(moves, [(1.0, vec![3, 0, 1, 2, 0])]);
    }
}

#[test]
fn rndeq_picks_uniformly() {
    let moves =
        moves_of("a[3]: bool init {true, false, true}; j: [0..2];", "SET & (j' = rndeq(a, true))");
    assert_eq!(moves, [(0.5, vec![1, 0, 1, 0]), (0.5, vec![1, 0, 1, 2])]);
}

#[test]
fn families_spell_out_names() {
    let model = load(
        "const int N;
         for i in 1..N{
           const int top{i} = i == 1 ? 5 : top{i-1} + 1;
           for j in i..2 { module M{i}{j}
             if j == 1 { a{i}{j}: bool; } else if i == 1 { b: [0..top{i}]; } else { c: [0..top{i}]; }
           endmodule }
         }",
        "N=3",
    );
    let modules: Vec<_> = model.modules.iter().map(|module| &*module.name).collect();
    assert_eq!(modules, ["M_1_1", "M_1_2", "M_2_2"]);
    let variables: Vec<_> = model.variables.iter().map(|it| (&*it.name, it.upper)).collect();
    assert_eq!(variables, [("a_1_1", 1), ("b", 5), ("c", 6)]);
}

#[test]
fn given_constants_override_and_carry_over() {
    let model = load(
        "module M x: [0..twice] init n; endmodule
         const int n = 1; const int twice = 2 * n; const float r[2] = 1; const bool b;",
        "n=3 n=4 r[1]=-1e-3 b=true other=?",
    );
    assert_eq!((model.variables[0].upper, model.variables[0].initial), (8, 4));
    assert_eq!(model.definitions["r[0]"].value, Expr::Number(1.0));
    assert_eq!(model.definitions["r[1]"].value, Expr::Number(-1e-3));
    assert_eq!(model.definitions["b"].value, Expr::Bool(true));
    assert!(!model.definitions.contains_key("other"));
}

#[test]
fn added_keywords_can_still_be_names() {
    let model = load(
        "module M  for: bool; if: bool; in: bool; sum: [0..1]; time: clock; per: bool;
           [if!] for & if & in & sum == 0 @ time -> (time' = dirac(1));
         endmodule
         properties R( [if] per per [if] ) endproperties",
        "",
    );
    assert_eq!((model.variables.len(), model.properties.len()), (5, 1));
}

#[test]
fn any_white_space_and_comments_are_passed_over() {
    let model = load("\u{feff}module\u{a0}M // é\rx: bool; /* a\r\n*b */ y: bool;endmodule//", "");
    assert_eq!(model.variables.len(), 2);
}

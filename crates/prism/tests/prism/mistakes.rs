//! Mistakes, and features that are not supported, are refused by name.

use crate::{parse, told};

#[track_caller]
fn check(model: &str, expected: &str) {
    let told = told(parse(model));
    let (place, says) = expected.split_once(" => ").unwrap();
    assert!(told.starts_with(place) && told.contains(says), "{model}\n{told}");
}

#[test]
fn other_kinds_of_model() {
    check("mdp module M endmodule", "mdp: => not supported");
    check("pta module M endmodule", "pta: => not supported");
    check("module M endmodule", ": => MDP");
    check("dtmc ctmc", "ctmc: => only one");
    check("ctmc", ": => no module");
    check("ctmc module M c : clock; endmodule", "clock: => IOSA");
    check("ctmc module M [] true -> -1 : true; endmodule", "-1: => not negative");
    check("ctmc module M [] true -> 0/0 : true; endmodule", "0/0: => NaN");
}

#[test]
fn beside_a_good_module() {
    for (addition, expected) in [
        ("const a; const b = a; const double c; const given;", "a: => `a`, `c` have no value"),
        ("const a = b; formula b = a + 1;", "a: => in terms of itself"),
        ("const a = 1/2;", "1/2: => whole number"),
        ("const a = 2^3^2;", "^: => `a ^ (b ^ c)`"),
        ("const a = mod(7, 0);", "mod(7, 0): => not positive"),
        ("const a = mod(7, -2);", "mod(7, -2): => not positive"),
        ("formula f = mod(x, 2.0);", "x, 2.0: => whole numbers"),
        ("const double a = pow(2, -1);", "pow(2, -1): => negative power"),
        ("const double a = 1 + 2^-1;", "1 + 2^-1: => pow(2.0, n)"),
        ("const a = x;", "x: => must be constant"),
        ("formula x = 1;", "x: => declared twice"),
        ("label \"l\" = x;", "x: => Boolean"),
        ("label l = true;", "l: => quotes"),
        ("module M endmodule", "M: => declared twice"),
        ("module N [] true -> (x'=1); endmodule", "x: => another module"),
        ("module N [] x==1 -> true; endmodule", "==: => written `=`"),
        ("module N [] true -> (g'=g/2); endmodule", "g/2: => `floor`"),
        ("module N [] true -> 0.5 : true; endmodule", "[] => add up to 0.5"),
        ("module N [] true -> (g'=0) + (g'=1); endmodule", "[] => needs a rate"),
        ("module N [] true -> (g'=0) & (g'=1); endmodule", "g: => twice"),
        ("module N [a] true -> (g'=0); endmodule", "[a] => global variable `g`"),
        ("formula f = g; module N [] true -> (f'=0); endmodule", "f: => no variable"),
        ("module N = M [a=b] endmodule", "N: => `x` is not renamed"),
        ("module N = M [x=y, x=z] endmodule", "x: => renamed twice"),
        ("module N = M [x=g] endmodule", "g: => declared twice"),
        ("module N = M [x=y, g=nothing] endmodule", "g: => unknown name `nothing`"),
        ("module N = M [x=y, g=x] endmodule", "g: => the renamed module `N`"),
        ("module N = M [x=y, min=max] endmodule", "min: => function"),
        ("module N = MM [x=y] endmodule", "MM: => did you mean"),
        ("module N = M [x=y] endmodule module O = N [y=z] endmodule", "N: => rename `M`"),
        ("init g=0 & x=0 & x=1 endinit", "g=0 => no state"),
        ("global h : bool init true; init true endinit", "true: => own `init`"),
        ("module N endmodule system M ||| N endsystem", "|: => plain composition"),
        ("module N endmodule system M endsystem", "system => each module"),
        ("rewards true : 1;", ": => `endrewards`"),
    ] {
        let good = "global g : [0..1]; module M x : [0..1]; [a] true -> (g'=1); endmodule";
        check(&format!("dtmc {good} {addition}"), expected);
    }
}

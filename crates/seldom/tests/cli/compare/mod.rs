//! `seldom compare`, and the library behind it.

mod commands;
mod files;
mod library;
mod mistakes;
mod resuming;

use std::collections::HashMap;

use crate::shell::Shell;

/// The queue of [`Shell`], whose true value is 1/255.
pub const CASE: &str = r#"
[[case]]
name = "queue"
model = "queue.prism"
properties = "queue.props"
property = "fills"
constants = { K = 8 }
truth = "solve"
"#;

/// A method that gives the true value, off by a share that the seed fixes. It notes each call.
const STEADY: &str = r#"read -r request
[[ $request =~ \"seed\":([0-9]+) ]]
echo "$1 ${BASH_REMATCH[1]}" >>calls
echo "{\"estimate\": 0.0039$((BASH_REMATCH[1] * 7 % 5)), \"lower\": 0.0036, \"upper\": 0.0042}"
"#;

/// A `[[method]]` that runs [`STEADY`].
fn steady(name: &str) -> String {
    format!("[[method]]\nname = '{name}'\ncommand = ['bash', 'steady.sh', '{name}']\n")
}

/// A folder with `study.toml`, which has [`CASE`] between `head` and `methods`.
fn study(head: &str, methods: &str) -> Shell {
    let shell = Shell::new();
    shell.write("steady.sh", STEADY);
    shell.write("study.toml", format!("{head}\n{CASE}\n{methods}"));
    shell
}

fn edit(shell: &Shell, name: &str, old: &str, new: &str) {
    assert!(shell.read(name).contains(old));
    shell.write(name, shell.read(name).replace(old, new));
}

fn csv(text: &str) -> Vec<HashMap<String, String>> {
    csv::Reader::from_reader(text.as_bytes()).deserialize().map(Result::unwrap).collect()
}

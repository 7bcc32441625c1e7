//! Every model and command of the README and of `docs/`, page by page in a scratch folder.
//!
//! | Block | What is done with it |
//! |---|---|
//! | `iosa`, `prism`, `galileo` | saved, under the name in its first line if that is `// NAME`, and checked |
//! | `toml`, `python` | saved, if its first line is `# NAME` |
//! | `sh` | each line is run, and must succeed unless it ends in `# exit status N` |
//! | `output` | the block before must have printed these lines in this order, times aside |
//!
//! An output line may be cut short by `...`. With `SELDOM_UPDATE_DOCS=1`, the test writes what was
//! printed into the pages instead of failing.

use std::fs;
use std::path::Path;

use crate::shell::Shell;

/// Commands that need the checkout, a build or a cluster.
const NOT_RUN: [&str; 5] = ["make ", "cargo ", "sbatch ", "scripts/slurm-", ".ci/run"];
/// Programs that the tests do not insist on.
const IF_INSTALLED: [&str; 2] = ["pdflatex", "rsvg-convert"];

/// Follows one page, and gives the number of commands that it has run.
fn follow(page: &Path) -> usize {
    let (shell, text) = (Shell::new(), fs::read_to_string(page).unwrap());
    let (mut printed, mut commands) = (String::new(), 0);
    let mut parts: Vec<String> = text.split("```").map(String::from).collect();
    for block in parts.iter_mut().skip(1).step_by(2) {
        let (language, body) = block.split_once('\n').unwrap();
        println!("{}:\n{body}", page.display());
        match language {
            "iosa" | "prism" | "galileo" | "xml" => {
                let comment = body.lines().next().and_then(|line| {
                    line.strip_prefix("// ")
                        .or_else(|| line.strip_prefix("<!-- ")?.strip_suffix(" -->"))
                });
                let name = comment.filter(|name| !name.contains(' ')).unwrap_or("model");
                shell.write(name, body);
                shell.run(&format!("seldom check {name}")).expect(0);
            }
            "toml" | "python" => {
                let name = body.lines().next().and_then(|line| line.strip_prefix("# "));
                name.filter(|name| !name.contains(' ')).inspect(|name| shell.write(name, body));
            }
            "sh" => {
                printed.clear();
                let lines = body.replace("\\\n", " ");
                for line in lines.lines().filter(|it| !NOT_RUN.iter().any(|no| it.starts_with(no)))
                {
                    let program = line.split(' ').next().filter(|it| IF_INSTALLED.contains(it));
                    if program.is_some_and(|it| shell.run(&format!("type {it}")).status != Some(0))
                    {
                        continue;
                    }
                    let status = line.split_once("# exit status ").map_or("0", |(_, it)| it);
                    let ran = shell.run(line).expect(status.parse().unwrap());
                    printed.extend([ran.out, ran.err]);
                    commands += 1;
                }
            }
            "output" => {
                let fresh = as_printed(body, &printed);
                let may_update = std::env::var_os("SELDOM_UPDATE_DOCS").is_some();
                assert!(
                    fresh == body || may_update,
                    "{} shows\n{body}but this was printed:\n{printed}\
                     SELDOM_UPDATE_DOCS=1 makes this test rewrite the page",
                    page.display()
                );
                *block = format!("output\n{fresh}");
            }
            _ => assert!(!body.lines().any(|line| line.starts_with("seldom ")), "mark it as `sh`"),
        }
    }
    if parts.join("```") != text {
        fs::write(page, parts.join("```")).unwrap();
    }
    commands
}

/// The lines that are `shown`, as they were `printed`. One that was not printed gives way to the
/// next that has the same label, if there is one.
fn as_printed(shown: &str, printed: &str) -> String {
    let mut rest: &[&str] = &Vec::from_iter(printed.lines());
    let mut lines = String::new();
    for line in shown.lines() {
        let start = line.strip_suffix("...");
        let agrees =
            |it: &&str| start.map_or(timeless(it) == timeless(line), |s| it.starts_with(s));
        let is_like = |it: &&str| it.split_whitespace().next() == line.split_whitespace().next();
        let Some(at) = rest.iter().position(is_like) else { continue };
        let at = rest.iter().position(agrees).unwrap_or(at);
        let new = rest[at];
        lines += &match start.and_then(|start| new.get(..start.len())) {
            _ if agrees(&new) => format!("{line}\n"),
            Some(head) => format!("{}...\n", head.trim_end_matches(|it| it != ',' && it != ' ')),
            None => format!("{new}\n"),
        };
        rest = &rest[at + 1..];
    }
    lines
}

/// `line` without its indentation, and without the seconds at its end.
fn timeless(line: &str) -> &str {
    let is_figure = |it: char| it.is_ascii_digit() || it == '.';
    let line = line.trim_start();
    line.strip_suffix(" s").map_or(line, |line| line.trim_end_matches(is_figure))
}

#[test]
fn outputs_are_compared_by_all_figures_but_times() {
    let printed = "loss\n  estimate 1.2e-8\n  work 17 events, 0.51 s\n  method --at 1:3,2:3,3:3\n";
    let shown = "  estimate 1.2e-8\n  work 17 events, 12 s\n  method --at 1:3,...\n";
    assert_eq!(as_printed(shown, printed), shown);
    let stale = "  estimate 1.3e-8\n  gain 5\n  work 18 events, 12 s\n  method --at 1:2,2:2,...\n";
    let fresh = "  estimate 1.2e-8\n  work 17 events, 0.51 s\n  method --at 1:3,2:3,...\n";
    assert_eq!(as_printed(stale, printed), fresh);
}

#[test]
fn every_model_and_command_in_the_manual_runs() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let files = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let pages = files.filter(|path| path.extension().is_some_and(|extension| extension == "md"));
    assert!(follow(&root.join("README.md")) > 0);
    assert!(pages.map(|page| follow(&page)).sum::<usize>() > 0);
}

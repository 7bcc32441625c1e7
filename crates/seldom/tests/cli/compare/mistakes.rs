//! Mistakes in a study's file.

use super::{edit, steady, study};

#[test]
fn each_mistake_is_pointed_at_before_any_work() {
    let methods =
        steady("mine") + "[[method]]\nname = 'restart'\nengine = 'restart'\nsplit = [2, 5]";
    let shell = study("seeds = 2\n[settings]\nrel_error = 0.1", &methods);
    let text = shell.read("study.toml");
    for (old, new, line, words) in [
        ("seeds = 2", "seeds = 0", 1, "whole number from 1"),
        ("seeds = 2", "seed = 2", 1, "unknown field `seed`"),
        ("seeds = 2", "seeds = ", 1, "study.toml"),
        ("rel_error = 0.1", "rel_eror = 0.1", 3, "did you mean `rel_error`?"),
        ("rel_error = 0.1", "rel_error = 10", 3, "rel_error must lie between 0 and 1"),
        ("rel_error = 0.1", "rel_error = 0", 3, "needs a budget"),
        ("rel_error = 0.1", "time_limit = 'soon'", 3, "`time_limit` cannot be"),
        ("rel_error = 0.1", "checkpoint = 'c'", 3, "cannot set `checkpoint`"),
        ("rel_error = 0.1", "case.quue.runs = 9", 3, "did you mean `queue`?"),
        ("[[case]]", "[case]", 5, "double brackets"),
        ("\"queue\"", "'=1+1'", 6, "cannot be a name"),
        ("queue.prism", "none.prism", 7, "there is no such file"),
        ("queue.prism", "example:tandm", 7, "did you mean `tandem`?"),
        ("\"fills\"", "'fill'", 9, "did you mean `fills`?"),
        ("\"fills\"", "'P=? [ F z ]'", 9, "`z`"),
        ("K = 8", "k = 8", 10, "no constant called `k`"),
        ("\"solve\"", "'1e-6'", 11, "without quotation marks"),
        ("truth =", "thruth =", 11, "did you mean `truth`?"),
        ("['bash', 'steady.sh', 'mine']", "'bash steady.sh'", 15, "list of texts"),
        ("command =", "comand =", 15, "did you mean `command`?"),
        ("'mine']", "'mine']\nconfidense = 0.9", 16, "did you mean `confidence`?"),
        ("'mine']", "'mine']\ndepends_on = ['gone']", 16, "no file called gone"),
        ("name = 'restart'", "name = 'mine'\n[[method]]\nname = 'b'", 17, "a second method"),
        ("engine = 'restart'", "engine = 'restrat'", 18, "did you mean `restart`?"),
        ("engine = 'restart'", "engine = 'mc'", 19, "split has no meaning with engine mc"),
        ("split = [2, 5]", "property = 'full'", 19, "belongs to a case"),
        ("[2, 5]", "[]", 19, "is empty"),
        ("[2, 5]", "[2, 'x']", 19, "`split` cannot be"),
        ("split = [2, 5]", "importance = 'z + 1'", 19, "on the case `queue`"),
    ] {
        shell.write("study.toml", &text);
        edit(&shell, "study.toml", old, new);
        shell.refuses("seldom compare study.toml", &[&format!("study.toml:{line}:"), words]);
    }
    assert!(!shell.path("study-results").exists() && !shell.path("calls").exists());
}

#[test]
fn a_study_needs_a_case_a_method_and_a_folder_of_its_own() {
    let shell = study("", "");
    shell.refuses("seldom compare study.toml", &["no method"]);
    shell.refuses("seldom compare study.toml --report", &["estimates.csv", "no such file"]);
    shell.write("empty.toml", "");
    shell.refuses("seldom compare empty.toml", &["no case"]);
    shell.write("hard.toml", "[[case]]\nmodel = 'example:pareto-queue'\ntruth = 'solve'");
    shell.refuses("seldom compare hard.toml", &["hard.toml:3:", "cannot be solved"]);

    let shell = study("", &steady("mine"));
    shell.write("table.tex", "a year's work");
    shell.refuses("seldom compare study.toml --output .", &["table.tex", "overwritten"]);
    shell.refuses("seldom compare study.toml --output table.tex", &["cannot write"]);
    assert!(shell.read("table.tex") == "a year's work" && !shell.path("calls").exists());
}

//! What a study writes.

use super::{csv, edit, steady, study};

#[test]
fn all_forms_hold_the_same_figures_and_need_only_the_estimates() {
    let shell = study("seeds = 4", &(steady("mine") + "[[method]]\nname = 'mc'\nengine = 'mc'"));
    let printed = shell.run("seldom compare study.toml --format csv").expect(0).out;
    let columns =
        "case,method,seeds,converged,mean,bias,coverage,low,high,relative_error,cpu_seconds,work,";
    let stored = shell.read("study-results/summary.csv");
    assert!(stored.starts_with(columns) && stored.lines().next() == printed.lines().next());
    let number = |text: &str, column: &str| csv(text)[0][column].parse::<f64>().unwrap();
    // The estimates are 0.00392, 0.00394, 0.00391 and 0.00393.
    for (column, value) in [("mean", 0.003925), ("bias", 0.000875), ("relative_error", 0.003289158)]
    {
        assert!((number(&stored, column) / value - 1.0).abs() < 1e-6, "{column}: {stored}");
        assert_eq!(number(&printed, column), number(&stored, column));
    }
    assert!(shell.read("study-results/table.md").contains("| 3.925×10⁻³ | 0.09 ± 0.52 | 100.0 |"));

    // A seed of a study is that of `seldom estimate`.
    let alone = "seldom estimate queue.prism queue.props --const K=8 --property fills --engine mc";
    let row = &csv(&shell.read("study-results/estimates.csv"))[6];
    let estimate = shell.results(&format!("{alone} --seed {}", row["seed"])).remove(0);
    assert_eq!(estimate["estimate"].as_f64(), row["estimate"].parse().ok());

    let again = "mkdir copy; cp study-results/estimates.csv copy; rm study.toml steady.sh queue.*; \
        seldom compare study.toml --report --output copy; diff -x journal copy study-results";
    shell.run(again).expect(0);
}

#[test]
fn an_example_brings_its_constants_and_its_true_value_unless_they_are_changed() {
    let shell = study("", "");
    let cases = "[[case]]\nmodel = 'example:epidemic'\n\
        [[case]]\nmodel = 'example:tandem'\nproperty = 'transient'\nconstants = { C = [8, 9] }\n";
    shell.write("study.toml", format!("seeds = 1\n{cases}{}", steady("mine")));
    let all = shell.results("seldom compare study.toml");
    let epidemic = seldom::Example::named("epidemic").unwrap().true_values()[0].value;
    let shown = all.iter().map(|it| (it["case"].as_str().unwrap(), it["truth"].as_f64()));
    let expected =
        [("epidemic", Some(epidemic)), ("tandem C=8", Some(5.60236e-6)), ("tandem C=9", None)];
    assert_eq!(Vec::from_iter(shown), expected);
}

/// Where LaTeX is not installed, only the text is checked.
#[test]
fn a_long_study_with_odd_names_fits_its_pages() {
    let name = r"a_b %&#$ {~^\} <λ> [é] 中";
    let shell = study("seeds = 3", &(steady(name) + "tilt = [1, 2, 3, 4, 5, 6]"));
    edit(&shell, "study.toml", "K = 8", "K = [3, 4, 5, 6, 7, 8, 9, 10, 11, 12]");
    shell.run("seldom compare study.toml").expect(0);
    let table = shell.read("study-results/table.tex");
    assert!(table.contains(r"a\_b \%\&\#\$") && table.contains(r"$\times$10$^{-3}$"), "{table}");
    assert_eq!(table.matches("tilt=").count(), 2 * 60);
    assert!(shell.read("study-results/work-2.svg").contains("&lt;λ&gt;"));
    if shell.run("command -v pdflatex").status == Some(0) {
        let log = shell.run("pdflatex -halt-on-error study-results/preview.tex").expect(0).out;
        assert!(!log.contains("Overfull") && !log.contains("too large"), "{log}");
    }
    edit(&shell, "study.toml", "[1, 2, 3, 4, 5, 6]", "[1]");
    shell.run("seldom compare study.toml && ! test -e study-results/work-2.svg").expect(0);
}

//! A table of text, and its forms for the terminal, Markdown, LaTeX and HTML.

/// Rows of plain text in sections. Each form escapes the text itself.
#[derive(Clone, Debug, Default)]
pub struct Table {
    /// What it shows.
    pub caption: String,
    /// Headings that span columns, from the left, each with its number of columns.
    pub spans: Vec<(String, usize)>,
    /// The heading of each column.
    pub header: Vec<String>,
    /// Rows between two rules.
    pub sections: Vec<Vec<Vec<String>>>,
    /// A line across all columns above each section, if they have titles.
    pub titles: Vec<String>,
    /// How many columns hold names, and so are set flush left.
    pub names: usize,
    /// How many of the last columns hold remarks, which are too.
    pub remarks: usize,
    /// What stands below it.
    pub note: String,
}

impl Table {
    /// A table of one section.
    pub fn simple(caption: &str, header: &[&str], names: usize, rows: Vec<Vec<String>>) -> Self {
        let header = header.iter().map(|&heading| heading.into()).collect();
        Self { caption: caption.into(), header, sections: vec![rows], names, ..Self::default() }
    }

    /// For each column, the heading of the span that starts there, if any.
    fn span_starts(&self) -> Vec<String> {
        let mut starts = Vec::new();
        for (heading, columns) in &self.spans {
            starts.push(heading.clone());
            starts.resize(starts.len() + columns - 1, String::new());
        }
        starts
    }

    fn is_flush_left(&self, column: usize) -> bool {
        column < self.names || column + self.remarks >= self.header.len()
    }

    /// For each column, `left` or `right` as it is aligned.
    fn alignments(&self, left: &str, right: &str) -> String {
        (0..self.header.len()).map(|it| if self.is_flush_left(it) { left } else { right }).collect()
    }

    /// Its rows, each section after what `start` makes of the title.
    fn body(
        &self,
        start: impl Fn(Option<&String>) -> String,
        line: impl Fn(&Vec<String>) -> String,
    ) -> String {
        let section = |(index, rows): (usize, &Vec<Vec<String>>)| {
            start(self.titles.get(index)) + &String::from_iter(rows.iter().map(&line))
        };
        self.sections.iter().enumerate().map(section).collect()
    }

    /// In columns of spaces.
    pub fn terminal(&self) -> String {
        let starts = self.span_starts();
        let head = [&starts, &self.header].into_iter().filter(|row| !row.is_empty());
        let rows = || head.clone().chain(self.sections.iter().flatten());
        let width = |column: usize| {
            rows().filter_map(|row| row.get(column)).map(|text| text.chars().count()).max()
        };
        let widths: Vec<_> = (0..self.header.len()).filter_map(width).collect();
        let line = |row: &Vec<String>| {
            let cells = row.iter().zip(&widths).enumerate().map(|(column, (text, &width))| {
                if self.is_flush_left(column) {
                    format!("{text:width$}")
                } else {
                    format!("{text:>width$}")
                }
            });
            format!("{}\n", cells.collect::<Vec<_>>().join("  ").trim_end())
        };
        let rule = "-".repeat(widths.iter().sum::<usize>() + 2 * (widths.len() - 1)) + "\n";
        let mut text = format!("{}\n{rule}", self.caption);
        text.extend(head.clone().map(line));
        text += &self.body(|title| title.map_or(rule.clone(), |it| format!("{rule}{it}\n")), line);
        format!("{text}{rule}{}", self.note).trim_end().to_owned() + "\n"
    }

    /// Without the caption, which the page around it gives.
    pub fn markdown(&self) -> String {
        let line = |row: &Vec<String>| {
            let cells: Vec<_> = row.iter().map(|text| markdown(text)).collect();
            format!("| {} |\n", cells.join(" | "))
        };
        let starts = self.span_starts();
        let heading = |(column, own): (usize, &String)| match starts.get(column) {
            Some(span) if !span.is_empty() => format!("{span}: {own}"),
            _ => own.clone(),
        };
        let mut text = line(&self.header.iter().enumerate().map(heading).collect());
        text += &self.alignments("|:--", "|--:");
        text += "|\n";
        let rest = " |".repeat(self.header.len());
        let title = |title: &String| format!("| **{}**{rest}\n", markdown(title));
        text += &self.body(|it| it.map(title).unwrap_or_default(), line);
        format!("{text}\n{}", markdown(&self.note)).trim_end().to_owned() + "\n"
    }

    /// A `tabular` for the `booktabs` package, with the caption and the note as comments.
    pub fn latex(&self) -> String {
        let comments = self.caption.lines().chain(self.note.lines());
        String::from_iter(comments.map(|comment| format!("% {comment}\n"))) + &self.tabular()
    }

    /// A `table` with its caption and note, for the packages `booktabs` and `graphicx`. It shrinks
    /// if it is wider than the text.
    pub fn latex_float(&self) -> String {
        format!(
            "\\begin{{table}}[htbp]\n\\centering\\footnotesize\\setlength{{\\tabcolsep}}{{4pt}}\n\
             \\caption{{{} {}}}\n\\smallskip\n\
             \\resizebox{{\\ifdim\\width>\\linewidth\\linewidth\\else\\width\\fi}}{{!}}{{%\n\
             {}}}\n\\end{{table}}\n",
            latex(&format!("{}.", self.caption)),
            latex(&self.note),
            self.tabular().trim_end(),
        )
    }

    fn tabular(&self) -> String {
        let line = |row: &Vec<String>| {
            let cells: Vec<_> = row.iter().map(|text| latex(text)).collect();
            format!("{} \\\\\n", cells.join(" & "))
        };
        let mut text = format!("\\begin{{tabular}}{{{}}}\n\\toprule\n", self.alignments("l", "r"));
        if !self.spans.is_empty() {
            let (mut cells, mut rules, mut first) = (Vec::new(), String::new(), 1);
            for (heading, columns) in &self.spans {
                cells.push(format!("\\multicolumn{{{columns}}}{{c}}{{{}}}", latex(heading)));
                if !heading.is_empty() {
                    rules += &format!("\\cmidrule(lr){{{first}-{}}}", first + columns - 1);
                }
                first += columns;
            }
            text += &format!("{} \\\\\n{rules}\n", cells.join(" & "));
        }
        text += &line(&self.header);
        let title = |title: &String| {
            let (columns, title) = (self.header.len(), latex(title));
            format!("\\multicolumn{{{columns}}}{{l}}{{\\bfseries\\boldmath {title}}} \\\\\n")
        };
        text += &self.body(|it| format!("\\midrule\n{}", it.map(title).unwrap_or_default()), line);
        text + "\\bottomrule\n\\end{tabular}\n"
    }

    /// Without the caption, which the page around it gives.
    pub fn html(&self) -> String {
        let line = |row: &Vec<String>, tag: &str| {
            let cells = row.iter().enumerate().map(|(column, text)| {
                let class = match self.is_flush_left(column) {
                    true if text.len() > 30 => " class=prose",
                    true => " class=name",
                    false => "",
                };
                format!("<{tag}{class}>{}", html(text))
            });
            format!("<tr>{}\n", cells.collect::<String>())
        };
        let mut text = String::from("<div class=scroll><table><thead>");
        if !self.spans.is_empty() {
            text += "<tr class=spans>";
            text.extend(self.spans.iter().map(|(t, n)| format!("<th colspan={n}>{}", html(t))));
        }
        text += &line(&self.header, "th");
        let title = |it: &String| format!("<tr><th colspan={}>{}\n", self.header.len(), html(it));
        let start = |it: Option<&String>| format!("<tbody>{}", it.map(title).unwrap_or_default());
        text += &self.body(start, |row| line(row, "td"));
        format!("{text}</table></div>\n<p class=note>{}</p>\n", html(&self.note))
    }
}

fn escape(text: &str, special: impl Fn(char) -> Option<String>) -> String {
    let one_line = text.chars().map(|c| if c.is_control() { ' ' } else { c });
    one_line.map(|c| special(c).unwrap_or_else(|| c.into())).collect()
}

/// `text` as Markdown that shows just that.
pub fn markdown(text: &str) -> String {
    escape(text, |c| "\\`*_[]<>|&$~".contains(c).then(|| format!("\\{c}")))
}

/// `text` as HTML that shows just that.
pub fn html(text: &str) -> String {
    escape(text, |c| "<>&\"'".contains(c).then(|| format!("&#{};", u32::from(c))))
}

/// `text` for LaTeX with no packages. Raised digits, as in `10⁻⁶`, become an exponent.
fn latex(text: &str) -> String {
    let escaped = escape(text, |c| match c {
        '&' | '%' | '$' | '#' | '_' | '{' | '}' => Some(format!("\\{c}")),
        // A line break before either would take it for its own argument.
        '[' | '*' => Some(format!("{{{c}}}")),
        '<' | '>' | '|' => Some(format!("${c}$")),
        '\\' => Some("\\textbackslash{}".into()),
        '^' => Some("\\textasciicircum{}".into()),
        '~' => Some("\\textasciitilde{}".into()),
        _ if c.is_ascii() || ACCENTED.contains(c) => None,
        _ => Some(latex_symbol(c)),
    });
    escaped.replace("}$$^{", "")
}

/// The letters beyond ASCII that LaTeX's default fonts have.
const ACCENTED: &str =
    "ÀÁÂÃÄÅÆÇÈÉÊËÌÍÎÏÑÒÓÔÕÖØÙÚÛÜÝßàáâãäåæçèéêëìíîïñòóôõöøùúûüýÿČčĚěŁłŃńŐőŒœŘřŚśŠšŰűŽž–—";

/// A character that those fonts lack would stop LaTeX, so it is given by its number.
fn latex_symbol(c: char) -> String {
    const SYMBOLS: &str = "±pm ×times ≤le ≥ge ∞infty αalpha βbeta γgamma δdelta εvarepsilon ζzeta \
        ηeta θtheta κkappa λlambda μmu µmu νnu ξxi πpi ρrho σsigma τtau φvarphi χchi ψpsi ωomega \
        ΓGamma ΔDelta ΘTheta ΛLambda ΠPi ΣSigma ΦPhi ΨPsi ΩOmega";
    let raised = "⁰¹²³⁴⁵⁶⁷⁸⁹⁻".chars().zip("0123456789-".chars()).find(|it| it.0 == c);
    match (raised, SYMBOLS.split(' ').find_map(|it| it.strip_prefix(c))) {
        (Some((_, digit)), _) => format!("$^{{{digit}}}$"),
        (_, Some(name)) => format!("$\\{name}$"),
        _ if c == '−' => "$-$".into(),
        _ => format!("U+{:04X}", u32::from(c)),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn names_stay_text_in_every_form() {
        let table = Table::simple("t", &["name"], 1, vec![vec!["<b>a_1|\\x&50%\n".into()]]);
        assert!(table.html().contains("&#60;b&#62;a_1|\\x&#38;50% "));
        assert!(table.markdown().contains("| \\<b\\>a\\_1\\|\\\\x\\&50%  |"));
        assert!(table.latex().contains("$<$b$>$a\\_1$|$\\textbackslash{}x\\&50\\%  \\\\"));
    }

    #[test]
    fn latex_gets_real_powers_and_no_character_that_it_lacks() {
        assert_eq!(latex("−2×10⁻¹²"), "$-$2$\\times$10$^{-12}$");
        assert_eq!(latex("λ é 中"), "$\\lambda$ é U+4E2D");
    }

    #[test]
    fn terminal_columns_line_up_under_their_spans() {
        let rows = vec![vec!["long name".into(), "±1%".into(), "2".into()]];
        let spans = vec![(String::new(), 1), ("C=8".into(), 2)];
        let table = Table { spans, ..Table::simple("t", &["", "a", "bb"], 1, rows) };
        let lines = ["t", "", "           C=8", "             a  bb", "", "long name  ±1%   2", ""];
        let rule = "-".repeat(18);
        let expected: Vec<_> = lines.map(|line| if line.is_empty() { &rule } else { line }).into();
        assert_eq!(table.terminal().lines().collect::<Vec<_>>(), expected);
    }
}

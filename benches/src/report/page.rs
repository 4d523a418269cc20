//! Rewrites the marked parts of the pages about performance, and their charts.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use super::{Report, hardware};

/// Only the first has charts.
const FILES: [&str; 4] = [
    "performance.md",
    "performance/costs.md",
    "performance/others.md",
    "performance/method.md",
];
const END: &str = "<!-- end of figures -->";

/// The folder that holds the pages.
pub struct Page(PathBuf);

impl Page {
    /// The project's own pages.
    pub fn in_docs() -> Self {
        Self(Path::new(env!("CARGO_MANIFEST_DIR")).join("../docs"))
    }

    /// A copy of the project's pages in another folder.
    pub fn copied_to(folder: &Path) -> Result<Self> {
        fs::create_dir_all(folder.join("performance"))?;
        for file in FILES {
            fs::copy(Self::in_docs().0.join(file), folder.join(file))
                .with_context(|| format!("cannot copy {file} to {}", folder.display()))?;
        }
        Ok(Self(folder.to_owned()))
    }

    /// Replaces one section's figures and charts, and the description of the machine.
    pub fn write(&self, section: &str, report: &Report) -> Result<()> {
        let mut parts = Vec::new();
        for chart in &report.charts {
            #[cfg(feature = "charts")]
            {
                let folder = self.0.join("charts");
                fs::create_dir_all(&folder)?;
                super::draw::draw(chart, &folder.join(chart.file).with_extension("svg"))?;
            }
            parts.push(format!("![{}](charts/{}.svg)\n", chart.title, chart.file));
        }
        parts.extend(report.tables.iter().map(ToString::to_string));
        self.edit(
            section,
            &parts.join(
                "
",
            ),
        )?;
        self.edit("hardware", &hardware::describe().to_string())
    }

    fn edit(&self, section: &str, figures: &str) -> Result<()> {
        for file in FILES {
            let path = self.0.join(file);
            let text = fs::read_to_string(&path).with_context(|| format!("cannot read {file}"))?;
            if text.contains(&start_of(section)) {
                let text = replace(&text, section, figures).context(file)?;
                return fs::write(path, text).with_context(|| format!("cannot write {file}"));
            }
        }
        bail!("no page has `{}`", start_of(section))
    }
}

fn start_of(section: &str) -> String {
    format!("<!-- figures: {section} -->")
}

fn replace(text: &str, section: &str, figures: &str) -> Result<String> {
    let start = start_of(section);
    let (before, rest) = text
        .split_once(&start)
        .with_context(|| format!("it has no `{start}`"))?;
    let ended = rest
        .split_once(END)
        .filter(|(old, _)| !old.contains("<!-- figures:"));
    let (_, after) = ended.with_context(|| format!("it has no `{END}` for `{start}`"))?;
    Ok(format!("{before}{start}\n\n{figures}\n{END}{after}"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_named_section_changes() {
        let page =
            |a| format!("x\n<!-- figures: a -->\n\n{a}\n{END}\ny\n<!-- figures: b -->\nb\n{END}\n");
        assert_eq!(
            replace(&page("old\n"), "a", "new\n").unwrap(),
            page("new\n")
        );
    }

    #[test]
    fn a_lost_marker_is_an_error_and_costs_no_prose() {
        let page = format!("<!-- figures: a -->\nprose\n<!-- figures: b -->\n{END}\n");
        assert!(
            replace(&page, "a", "")
                .unwrap_err()
                .to_string()
                .contains(END)
        );
        assert!(
            replace(&page, "c", "")
                .unwrap_err()
                .to_string()
                .contains("figures: c")
        );
    }
}

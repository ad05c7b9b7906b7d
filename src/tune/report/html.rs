//! Helpers that write HTML. Every string from the records must be printed through [`Escaped`].

use std::fmt::{self, Display, Write};

/// Prints a string with HTML escapes, so that it is safe both between tags and in a quoted attribute.
pub(super) struct Escaped<'a>(pub(super) &'a str);

impl Display for Escaped<'_> {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        self.0.chars().try_for_each(|letter| match letter {
            '&' | '<' | '>' | '"' | '\'' => write!(out, "&#{};", u32::from(letter)),
            _ if letter.is_control() => write!(out, "{}", letter.escape_default()),
            _ => out.write_char(letter),
        })
    }
}

/// Concatenates `pieces`.
pub(super) fn join(pieces: impl IntoIterator<Item = String>) -> String {
    pieces.into_iter().collect()
}

/// A part of the page.
pub(super) struct Section {
    /// Its entry in the list of contents.
    pub(super) link: String,
    pub(super) markup: String,
}

/// A section with an introductory paragraph, `lead`. The arguments are HTML, and are not escaped.
pub(super) fn section(id: &str, title: &str, lead: &str, body: &str) -> Section {
    Section {
        link: format!("<a href=\"#{id}\">{title}</a>\n"),
        markup: format!("<section id=\"{id}\">\n<h2>{title}</h2>\n<p>{lead}</p>\n{body}\n</section>\n"),
    }
}

/// A table with the column headings `heads`. Each of `rows` is the HTML of a row's cells.
pub(super) fn table(heads: &[&str], rows: impl IntoIterator<Item = String>) -> String {
    let heads =
        join(heads.iter().map(|head| format!("<th scope=\"col\"><span>{}</span></th>", Escaped(head))));
    let rows = join(rows.into_iter().map(|row| format!("<tr>{row}</tr>\n")));
    format!(
        "<div class=\"scroll\"><table><thead><tr>{heads}</tr></thead>\n<tbody>\n{rows}</tbody></table></div>"
    )
}

/// The heading cell of a row.
pub(super) fn row_heading(name: &str) -> String {
    format!("<th scope=\"row\">{}</th>", Escaped(name))
}

pub(super) fn cell(content: impl Display) -> String {
    format!("<td>{}</td>", Escaped(&content.to_string()))
}

/// A cell with a bar that is filled to the fraction `part`, from 0 to 1.
pub(super) fn bar(part: f64, caption: &str) -> String {
    let width = 100.0 * if part > 0.0 { part.min(1.0) } else { 0.0 };
    format!("<td>{}<span class=\"bar\"><i style=\"width:{width:.1}%\"></i></span></td>", Escaped(caption))
}

pub(super) fn list(items: &[String]) -> String {
    format!("<ul>{}</ul>", join(items.iter().map(|item| format!("<li>{}</li>\n", Escaped(item)))))
}

/// Formats a time with about three significant digits.
pub(super) fn seconds(seconds: f64) -> String {
    let decimals = [100.0, 10.0, 1.0].iter().filter(|&&step| seconds < step).count();
    format!("{seconds:.decimals$} s")
}

pub(super) fn percent(part: f64) -> String {
    format!("{:.1}%", 100.0 * part)
}

/// A box with one large `figure`, which is HTML.
pub(super) fn card(title: &str, figure: &str, note: &str) -> String {
    format!("<div class=\"card\"><h3>{}</h3><b>{figure}</b>{}</div>\n", Escaped(title), Escaped(note))
}

//! The frame of a page: its head, style, script and table of contents.

use std::fmt::Write;

use tmcrl_base::source::escaped;

use super::html::Html;

/// A browser runs no other script, so renew this whenever the file changes:
/// `openssl dgst -sha256 -binary page.js | base64`.
const SCRIPT_HASH: &str = "7NKPhUr9fTwCRAbOtUv20Lq8Y3uI3AzkwKYkGgK3m7A=";

pub struct Section {
    /// One word, which links to it also use.
    pub heading: &'static str,
    pub body: Html,
}

pub fn document(title: &str, lead: Html, sections: Vec<Section>) -> String {
    let mut links = String::new();
    let mut body = String::new();
    for Section {
        heading,
        body: content,
    } in sections
    {
        let id = heading.to_lowercase();
        _ = write!(links, "<a href=\"#{id}\">{heading}</a> ");
        _ = writeln!(
            body,
            "<section id=\"{id}\">\n<h2>{heading}</h2>\n{}</section>",
            content.0
        );
    }
    format!(
        r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'; script-src 'sha256-{SCRIPT_HASH}'">
<title>{title}</title>
<style>
{style}</style>
</head>
<body>
<header>
<h1>{title}</h1>
{lead}
<nav>{links}</nav>
</header>
<main>
{body}</main>
<footer>Written by tmcrl {version}.</footer>
<script type="module">{script}</script>
</body>
</html>
"#,
        title = escaped(title),
        style = include_str!("style.css"),
        script = include_str!("page.js"),
        lead = lead.0,
        version = env!("CARGO_PKG_VERSION"),
    )
}

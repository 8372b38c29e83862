//! Makes users' text safe to show in a terminal or a CI log.

/// Whether it can end a line, steer a terminal, or reorder the text around it.
pub fn is_steering(letter: char) -> bool {
    letter.is_control() || matches!(letter, '\u{2028}'..='\u{202e}' | '\u{2066}'..='\u{2069}')
}

/// GitHub's runner takes `##[` for a command anywhere in a line.
pub fn without_commands(text: &str) -> String {
    text.replace("##[", "# [")
}

/// `text` with nothing that could end a line or steer a terminal.
pub fn one_line(text: &str) -> String {
    without_commands(&text.replace(is_steering, " "))
}

/// Like [`one_line`], for text at the start of a line, where a runner takes `::` for a command.
pub fn whole_line(text: &str) -> String {
    let line = one_line(text);
    if line.trim_start().starts_with("::") {
        line.replacen("::", "./::", 1)
    } else {
        line
    }
}

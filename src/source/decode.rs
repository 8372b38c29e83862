//! Turns a file's bytes into text, however it was saved.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Follows a byte-order mark if there is one. Otherwise the text is UTF-16, UTF-8 or Windows-1252.
pub fn decode(bytes: &[u8]) -> String {
    let (encoding, bytes) = match Encoding::for_bom(bytes) {
        Some((encoding, mark_length)) => (encoding, &bytes[mark_length..]),
        None => (unmarked_encoding(bytes), bytes),
    };
    if encoding != UTF_8 {
        let (text, _) = encoding.decode_without_bom_handling(bytes);
        return text.into_owned();
    }
    // Piece by piece, because a Latin-1 comment is often pasted into a UTF-8 file.
    let mut text = String::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        text.push_str(chunk.valid());
        let (pasted, _) = WINDOWS_1252.decode_without_bom_handling(chunk.invalid());
        text.push_str(&pasted);
    }
    text
}

/// Models are mostly ASCII, so in UTF-16 every other byte is mostly zero.
fn unmarked_encoding(bytes: &[u8]) -> &'static Encoding {
    let head = &bytes[..bytes.len().min(4096)];
    let many_zeros = |from: usize| {
        let every_other = head.iter().skip(from).step_by(2);
        let zeros = every_other.filter(|&&byte| byte == 0).count();
        zeros * 8 > head.len()
    };
    match (many_zeros(0), many_zeros(1)) {
        (false, true) => UTF_16LE,
        (true, false) => UTF_16BE,
        _ => UTF_8,
    }
}

//! Turns a file's bytes into text, however it was saved, and back.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

/// Follows a byte-order mark if there is one. Otherwise the text is UTF-16, UTF-8 or Windows-1252.
pub fn decode(bytes: &[u8]) -> String {
    let (encoding, mark_length) = encoding_of(bytes);
    let bytes = &bytes[mark_length..];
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

/// `text`, saved as the file with the bytes `old` was. `None` if no one encoding gives those bytes.
pub fn encode_like(old: &[u8], text: &str) -> Option<Vec<u8>> {
    let (encoding, mark_length) = encoding_of(old);
    let (mark, body) = old.split_at(mark_length);
    let is_utf8 = str::from_utf8(body).is_ok();
    let encode = |text: &str| -> Vec<u8> {
        if encoding == UTF_16LE {
            text.encode_utf16().flat_map(u16::to_le_bytes).collect()
        } else if encoding == UTF_16BE {
            text.encode_utf16().flat_map(u16::to_be_bytes).collect()
        } else if is_utf8 {
            text.into()
        } else {
            let (bytes, ..) = WINDOWS_1252.encode(text);
            bytes.into_owned()
        }
    };
    (encode(&decode(old)) == body).then(|| [mark, &encode(text)].concat())
}

/// With the length of the byte-order mark.
fn encoding_of(bytes: &[u8]) -> (&'static Encoding, usize) {
    Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_encoding(bytes), 0))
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

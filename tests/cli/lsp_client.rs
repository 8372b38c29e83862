//! A small editor, to drive `throng lsp` with.

use std::io::{BufReader, Write};
use std::process::{Child, ChildStdin, Command, Stdio};
use std::sync::mpsc::{Receiver, channel};
use std::time::Duration;

use lsp_server::{Message, Notification, Request};
use serde_json::{Value, json};

use crate::support::BINARY;

/// Only a server that hangs takes so long.
const PATIENCE: Duration = Duration::from_secs(120);

pub struct Editor {
    pub server: Child,
    input: ChildStdin,
    messages: Receiver<Message>,
    /// What was published while an answer was awaited.
    published: Vec<Value>,
    pub uri: String,
    pub text: String,
    version: i32,
}

impl Editor {
    pub fn start(options: &[&str]) -> Editor {
        let mut command = Command::new(BINARY);
        command
            .arg("lsp")
            .args(options)
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        let mut server = command.spawn().unwrap();
        let mut output = BufReader::new(server.stdout.take().unwrap());
        let (sender, messages) = channel();
        std::thread::spawn(move || {
            while let Ok(Some(message)) = Message::read(&mut output) {
                let _ = sender.send(message);
            }
        });
        let mut editor = Editor {
            input: server.stdin.take().unwrap(),
            server,
            messages,
            published: Vec::new(),
            uri: String::new(),
            text: String::new(),
            version: 0,
        };
        let abilities = json!({
            "hover": { "contentFormat": ["markdown"] },
            "documentSymbol": { "hierarchicalDocumentSymbolSupport": true },
        });
        editor
            .request(
                "initialize",
                json!({ "capabilities": { "textDocument": abilities } }),
            )
            .unwrap();
        editor.notify("initialized", json!({}));
        editor
    }

    pub fn send_raw(&mut self, body: &[u8]) {
        write!(self.input, "Content-Length: {}\r\n\r\n", body.len()).unwrap();
        self.input.write_all(body).unwrap();
    }

    pub fn notify(&mut self, method: &str, params: Value) {
        Message::from(Notification::new(method.to_owned(), params))
            .write(&mut self.input)
            .unwrap();
    }

    /// The result, or the error's code.
    pub fn request(&mut self, method: &str, params: Value) -> Result<Value, i32> {
        Message::from(Request::new(1.into(), method.to_owned(), params))
            .write(&mut self.input)
            .unwrap();
        loop {
            if let Some(answer) = self.receive() {
                return answer;
            }
        }
    }

    fn receive(&mut self) -> Option<Result<Value, i32>> {
        match self.messages.recv_timeout(PATIENCE).unwrap() {
            Message::Response(response) => {
                return Some(response.response_result.map_err(|error| error.code));
            }
            Message::Notification(note) if note.method.ends_with("publishDiagnostics") => {
                self.published.push(note.params)
            }
            _ => {}
        }
        None
    }

    pub fn open(&mut self, name: &str, text: &str) -> &mut Editor {
        self.uri = format!("file:///models/{name}");
        self.text = text.to_owned();
        self.version += 1;
        let item =
            json!({ "uri": self.uri, "languageId": "", "version": self.version, "text": text });
        self.notify("textDocument/didOpen", json!({ "textDocument": item }));
        self
    }

    pub fn change(&mut self, text: &str) -> &mut Editor {
        self.text = text.to_owned();
        self.send_change(json!({ "text": text }))
    }

    pub fn send_change(&mut self, change: Value) -> &mut Editor {
        self.version += 1;
        let named = json!({ "uri": self.uri, "version": self.version });
        self.notify(
            "textDocument/didChange",
            json!({ "textDocument": named, "contentChanges": [change] }),
        );
        self
    }

    /// The first diagnostics of the present text that are `wanted`.
    pub fn await_diagnostics(&mut self, wanted: impl Fn(&[Value]) -> bool) -> Vec<Value> {
        loop {
            for params in std::mem::take(&mut self.published) {
                let diagnostics = params["diagnostics"].as_array().unwrap();
                if params["version"] == self.version && wanted(diagnostics) {
                    return diagnostics.clone();
                }
            }
            self.receive();
        }
    }

    /// The first that has these words.
    pub fn await_message(&mut self, words: &str) -> Value {
        let has_words =
            |diagnostic: &Value| diagnostic["message"].as_str().unwrap().contains(words);
        let all = self.await_diagnostics(|all| all.iter().any(has_words));
        all.into_iter().find(has_words).unwrap()
    }

    /// Once there are some, and none says that it is being checked.
    pub fn settled(&mut self) -> Vec<Value> {
        self.await_diagnostics(|all| {
            !all.is_empty() && all.iter().all(|own| own["message"] != "checking…")
        })
    }

    /// Asks with the cursor at a byte of the text.
    pub fn ask_at(&mut self, method: &str, offset: usize) -> Value {
        let before: Vec<&str> = self.text[..offset].split('\n').collect();
        let position = json!({ "line": before.len() - 1, "character": before.last().unwrap().encode_utf16().count() });
        let range = json!({ "start": position, "end": position });
        let params =
            json!({ "textDocument": { "uri": self.uri }, "position": position, "range": range });
        self.request(&format!("textDocument/{method}"), params)
            .unwrap()
    }

    /// `place` is some of the text, with a `‸` for the cursor.
    pub fn ask(&mut self, method: &str, place: &str) -> Value {
        let start = self.text.find(&place.replace('‸', "")).unwrap();
        self.ask_at(method, start + place.find('‸').unwrap())
    }

    pub fn offset(&self, position: &Value) -> usize {
        let lines = self.text.split_inclusive('\n');
        let start: usize = lines
            .take(position["line"].as_u64().unwrap() as usize)
            .map(str::len)
            .sum();
        let units = self.text[start..]
            .encode_utf16()
            .take(position["character"].as_u64().unwrap() as usize);
        start
            + String::from_utf16(&units.collect::<Vec<_>>())
                .unwrap()
                .len()
    }

    fn bytes(&self, range: &Value) -> std::ops::Range<usize> {
        self.offset(&range["start"])..self.offset(&range["end"])
    }

    /// As in `2: free`: the line from 1, and the text.
    pub fn shown(&self, range: &Value) -> String {
        format!(
            "{}: {}",
            range["start"]["line"].as_u64().unwrap() + 1,
            &self.text[self.bytes(range)]
        )
    }

    /// The text after `edits`.
    pub fn edited(&self, edits: &Value) -> String {
        let mut text = self.text.clone();
        for edit in edits.as_array().unwrap().iter().rev() {
            text.replace_range(
                self.bytes(&edit["range"]),
                edit["newText"].as_str().unwrap(),
            );
        }
        text
    }
}

impl Drop for Editor {
    fn drop(&mut self) {
        let _ = self.server.kill();
        let _ = self.server.wait();
    }
}

//! Messages to and from the editor, on standard input and output.

use std::io::{self, ErrorKind};
use std::sync::mpsc::Sender;

use lsp_server::{Message, Notification};
use serde::Serialize;

use super::check::News;

/// What wakes the server.
pub enum Event {
    Message(Message),
    /// Something that is no message. The next one may be sound again.
    Garbled,
    /// The editor has gone.
    Closed,
    News(News),
}

/// Passes on what the editor says, until it has gone.
pub fn listen(events: Sender<Event>) -> io::Result<()> {
    let read_all = move || {
        let mut input = io::stdin().lock();
        loop {
            let event = match Message::read(&mut input) {
                Ok(Some(message)) => Event::Message(message),
                Err(error) if error.kind() == ErrorKind::InvalidData => Event::Garbled,
                Ok(None) | Err(_) => Event::Closed,
            };
            let is_last = matches!(event, Event::Closed);
            if events.send(event).is_err() || is_last {
                return;
            }
        }
    };
    std::thread::Builder::new().spawn(read_all).map(drop)
}

pub fn send(message: impl Into<Message>) {
    // If the editor has gone, `listen` says so.
    let _ = message.into().write(&mut io::stdout().lock());
}

pub fn notify(method: &str, params: impl Serialize) {
    send(Notification::new(method.to_owned(), params));
}

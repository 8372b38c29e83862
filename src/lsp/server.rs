//! The server's one loop: it keeps the documents, starts and ends their checks, and publishes.

use std::cmp::Reverse;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::time::Instant;

use gen_lsp_types::{
    DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams,
    PublishDiagnosticsParams, Uri,
};
use hashbrown::HashMap;
use itertools::Itertools;
use lsp_server::{ErrorCode, Message, Notification, Request, Response};
use serde_json::{Value as Json, from_value, json};

use super::answers::{self, Answer, Client, refusal};
use super::check::{Check, CheckId, Limits, News};
use super::document::Document;
use super::transport::{self, Event};
use crate::report::Exit;

/// The files that were edited last get these, and the others wait.
const MOST_CHECKS: usize = 2;
const PUBLISH: &str = "textDocument/publishDiagnostics";

#[derive(Clone, Copy)]
enum Stage {
    Starting,
    Serving(Client),
    ShutDown,
}

struct Server {
    limits: Limits,
    stage: Stage,
    documents: HashMap<Uri, Document>,
    /// For the checks to tell their news.
    events: Sender<Event>,
    checks_started: u64,
    requests_sent: i32,
}

/// Serves an editor until it says `exit`, or has gone.
pub fn serve(limits: Limits) -> Exit {
    let (events, inbox) = channel();
    if transport::listen(events.clone()).is_err() {
        return Exit::Fault;
    }
    let mut server = Server {
        limits,
        stage: Stage::Starting,
        documents: HashMap::new(),
        events,
        checks_started: 0,
        requests_sent: 0,
    };
    loop {
        // All that has come is taken first, so that no check starts on a text that is old already.
        for event in server.wait(&inbox).into_iter().chain(inbox.try_iter()) {
            match event {
                Event::Closed => return server.exit(),
                Event::Message(Message::Notification(note)) if note.method == "exit" => {
                    return server.exit();
                }
                Event::Message(Message::Notification(note)) => server.take(note),
                Event::Message(Message::Request(request)) => server.reply(request),
                Event::Message(Message::Response(_)) => {}
                Event::Garbled => log("a message could not be read, and is passed over"),
                Event::News(news) => server.hear(news),
            }
        }
        server.share_out_checks();
        server.publish();
    }
}

fn log(warning: &str) {
    const WARNING: u8 = 2;
    transport::notify(
        "window/logMessage",
        json!({ "type": WARNING, "message": warning }),
    );
}

impl Server {
    /// The next event, unless something is due to be published first.
    fn wait(&self, inbox: &Receiver<Event>) -> Option<Event> {
        match self.documents.values().filter_map(Document::news_due).min() {
            Some(due) => inbox
                .recv_timeout(due.saturating_duration_since(Instant::now()))
                .ok(),
            None => inbox.recv().ok(),
        }
    }

    /// The protocol asks for 1 if there was no `shutdown`.
    fn exit(&self) -> Exit {
        match self.stage {
            Stage::ShutDown => Exit::Passed,
            _ => Exit::Violated,
        }
    }

    fn reply(&mut self, request: Request) {
        let response_result = self.answer(&request.method, request.params);
        transport::send(Response {
            id: request.id,
            response_result,
        });
    }

    fn answer(&mut self, method: &str, params: Json) -> Answer {
        match (self.stage, method) {
            (Stage::Starting, "initialize") => {
                self.stage = Stage::Serving(Client::of(&params));
                Ok(answers::capabilities())
            }
            (Stage::Starting, _) => Err(refusal(
                ErrorCode::ServerNotInitialized,
                "send `initialize` first",
            )),
            (Stage::ShutDown, _) => Err(refusal(
                ErrorCode::InvalidRequest,
                "the server has been shut down",
            )),
            (Stage::Serving(_), "shutdown") => {
                self.stage = Stage::ShutDown;
                self.documents.clear();
                Ok(Json::Null)
            }
            (Stage::Serving(client), _) => {
                let uri = params["textDocument"]["uri"].as_str().map(Uri::from);
                let document = uri.and_then(|uri| self.documents.get(&uri));
                answers::answer(method, params, document, client)
            }
        }
    }

    fn take(&mut self, note: Notification) {
        if !matches!(self.stage, Stage::Serving(_)) {
            return;
        }
        let outcome = match note.method.as_str() {
            "textDocument/didOpen" => from_value(note.params).map(|params| self.open(params)),
            "textDocument/didChange" => from_value(note.params).map(|params| self.change(params)),
            "textDocument/didClose" => from_value(note.params).map(|params| self.close(params)),
            _ => Ok(()),
        };
        if let Err(error) = outcome {
            log(&format!("{} is passed over: {error}", note.method));
        }
    }

    fn open(&mut self, params: DidOpenTextDocumentParams) {
        let document = Document::new(params.text_document);
        self.documents.insert(document.uri.clone(), document);
    }

    fn change(&mut self, params: DidChangeTextDocumentParams) {
        let named = params.text_document;
        if let Some(document) = self.documents.get_mut(&named.text_document_identifier.uri) {
            document.edit(named.version, params.content_changes);
        }
    }

    fn close(&mut self, params: DidCloseTextDocumentParams) {
        let uri = params.text_document.uri;
        self.documents.remove(&uri);
        transport::notify(
            PUBLISH,
            PublishDiagnosticsParams::new(uri, None, Vec::new()),
        );
    }

    fn hear(&mut self, news: News) {
        let is_its = |document: &&mut Document| {
            document
                .check
                .as_ref()
                .is_some_and(|check| check.id == news.of)
        };
        let Some(document) = self.documents.values_mut().find(is_its) else {
            return;
        };
        match news.findings {
            Some(findings) => document.learn(findings),
            None => document.give_up("the check ended before it had an answer"),
        }
    }

    fn share_out_checks(&mut self) {
        let unfinished = self
            .documents
            .values_mut()
            .filter(|document| !document.findings.is_final);
        let latest_first = unfinished.sorted_by_key(|document| Reverse(document.edited));
        for (rank, document) in latest_first.enumerate() {
            if rank >= MOST_CHECKS {
                document.check = None;
            } else if document.check.is_none() {
                self.checks_started += 1;
                let id = CheckId(self.checks_started);
                match Check::start(id, document.job(self.limits), self.events.clone()) {
                    Ok(check) => document.check = Some(check),
                    Err(error) => document.give_up(&format!("the check could not start: {error}")),
                }
            }
        }
    }

    fn publish(&mut self) {
        let now = Instant::now();
        let mut has_published = false;
        for document in self.documents.values_mut() {
            if document.news_due().is_none_or(|due| due > now) {
                continue;
            }
            let marks = document.findings.marks.iter();
            transport::notify(
                PUBLISH,
                PublishDiagnosticsParams {
                    uri: document.uri.clone(),
                    version: Some(document.version),
                    diagnostics: marks.map(|mark| mark.diagnostic.clone()).collect(),
                },
            );
            document.has_news = false;
            has_published = true;
        }
        if has_published && matches!(self.stage, Stage::Serving(client) if client.refreshes_hints) {
            self.requests_sent = self.requests_sent.wrapping_add(1);
            let method = "workspace/inlayHint/refresh".to_owned();
            transport::send(Request::new(self.requests_sent.into(), method, Json::Null));
        }
    }
}

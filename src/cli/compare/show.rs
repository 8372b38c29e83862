//! Both sides' answers, as a table or as JSON.

use std::time::Duration;

use itertools::Itertools;
use serde_json::{Value as Json, json};

use super::agreement::{Agreement, Peer};
use super::nusmv::Finding;
use crate::check::{Clients, Kind};
use crate::report::table::{self, Align, Column};
use crate::report::{PropertyResult, Report, Verdict, json, words};
use crate::source::whole_line;

/// One tool's answer.
#[derive(Clone, Copy)]
struct Side {
    verdict: Verdict,
    depth: Option<usize>,
    time: Duration,
}

/// NuSMV's proofs are about the bounded model, so with clients they count as a clean search.
fn their_side(result: &PropertyResult, peer: Peer) -> Side {
    let (if_found, if_proved) = match result.kind {
        Kind::Spec => (Verdict::Violated, Verdict::Holds),
        Kind::Reach | Kind::Run => (Verdict::Holds, Verdict::Violated),
        Kind::Formula => (Verdict::Satisfiable, Verdict::Unsatisfiable),
    };
    let (verdict, depth) = match peer.answer.finding {
        Finding::Counterexample(steps) => (if_found, Some(steps)),
        Finding::CleanTo(depth) => (Verdict::Unknown, Some(depth)),
        Finding::Proved if result.clients == Clients::None => (if_proved, None),
        Finding::Proved | Finding::Nothing => (Verdict::Unknown, None),
    };
    Side {
        verdict,
        depth,
        time: peer.answer.time,
    }
}

/// `peers` has an entry for each result.
pub fn as_json(report: &Report, peers: &[Option<Peer>]) -> Json {
    let mut json = json::report(report);
    for (index, (result, peer)) in report.results.iter().zip(peers).enumerate() {
        let Some(peer) = *peer else { continue };
        let Side {
            verdict,
            depth,
            time,
        } = their_side(result, peer);
        let own = &mut json["results"][index];
        own["nusmv"] =
            json!({"verdict": verdict.name(), "depth": depth, "seconds": json::seconds(time)});
        own["agreement"] = peer.agreement.name().into();
    }
    json
}

struct Row<'a> {
    result: &'a PropertyResult,
    peer: Option<Peer>,
}

pub fn as_text(report: &Report, peers: &[Option<Peer>]) -> String {
    let rows = report
        .results
        .iter()
        .zip(peers)
        .map(|(result, &peer)| Row { result, peer })
        .collect_vec();
    let mut lines = Vec::new();
    for rows in rows.chunk_by(|one, other| one.result.file == other.result.file) {
        lines.push(rows[0].result.file.clone());
        let table = table::render(&columns(rows));
        lines.extend(
            table
                .heading
                .iter()
                .chain(table.rows.iter().flatten())
                .map(|line| format!("  {line}")),
        );
        for note in rows.iter().flat_map(notes).unique() {
            lines.extend([String::new(), format!("  {note}")]);
        }
    }
    lines.iter().map(|line| whole_line(line) + "\n").collect()
}

fn columns(rows: &[Row<'_>]) -> Vec<Column> {
    let ours = |row: &Row<'_>| {
        Some(Side {
            verdict: row.result.verdict,
            depth: row.result.depth,
            time: row.result.time,
        })
    };
    let theirs = |row: &Row<'_>| row.peer.map(|peer| their_side(row.result, peer));
    let agreements = rows.iter().map(|row| {
        row.peer
            .map_or("not compared", |peer| peer.agreement.name())
            .to_owned()
    });
    let mut columns = vec![Column::new(
        "property",
        Align::Left,
        rows.iter().map(|row| row.result.property.clone()),
    )];
    columns.extend(side_columns("Throng", &rows.iter().map(ours).collect_vec()));
    columns.extend(side_columns(
        "NuSMV",
        &rows.iter().map(theirs).collect_vec(),
    ));
    columns.push(Column::new("", Align::Left, agreements));
    columns
}

fn side_columns(tool: &str, sides: &[Option<Side>]) -> [Column; 3] {
    let cells = |cell: fn(Side) -> String| {
        sides
            .iter()
            .map(move |side| side.map_or(String::new(), cell))
    };
    [
        Column::new(
            tool,
            Align::Left,
            cells(|side| side.verdict.name().to_owned()),
        ),
        Column::new(
            "depth",
            Align::Right,
            cells(|side| side.depth.map_or("-".to_owned(), |depth| depth.to_string())),
        ),
        Column::new(
            "time",
            Align::Right,
            cells(|side| words::duration(side.time)),
        ),
    ]
}

fn notes(Row { result, peer }: &Row<'_>) -> Vec<String> {
    let name = &result.property;
    let mut notes = Vec::new();
    match (peer.map(|peer| peer.agreement), &result.trace) {
        (Some(Agreement::Growing), Some(trace)) => {
            let counts = trace
                .growth()
                .into_iter()
                .map(|(name, _)| format!("#{name}"))
                .join(" and ");
            notes.push(format!(
                "{name} fails on a growing lasso: each turn raises {counts}, \
             so no state repeats, and NuSMV cannot see that run."
            ));
        }
        (Some(Agreement::Overflow), _) => {
            notes.push(format!(
                "NuSMV's answer for {name} does not count: the model's \
             numbers can pass its 32-bit integers."
            ));
        }
        (Some(Agreement::Disagree), _) => {
            notes.push(format!(
                "The answers for {name} contradict each other. Please report this, with the model."
            ));
        }
        _ => {}
    }
    if matches!(result.clients, Clients::Bounded(_)) {
        notes.push("Both checked the paper's bounded system.".to_owned());
    }
    notes
}

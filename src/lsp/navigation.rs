//! A document's outline in the protocol's terms: definitions, completions and symbols.

use gen_lsp_types::{
    CompletionItem, CompletionItemKind, DocumentSymbol, Location, Position, SymbolKind, Uri,
};
use index_vec::{IndexVec, index_vec};
use itertools::Itertools;
use serde_json::{Value as Json, json};

use super::text::Text;
use crate::outline::{Outline, Sort, Symbol, SymbolId};

/// Of a declaration that a hover quotes.
const MOST_LETTERS: usize = 400;

pub struct Navigator<'a> {
    pub uri: Uri,
    pub text: &'a Text,
    pub outline: Outline<'a>,
}

/// How an editor shows a sort of name.
struct Look {
    word: &'static str,
    in_outline: SymbolKind,
    in_menu: CompletionItemKind,
}

fn look(sort: Sort) -> Look {
    use {CompletionItemKind as Menu, SymbolKind as Kind};
    let (word, in_outline, in_menu) = match sort {
        Sort::Module => ("module", Kind::Module, Menu::Module),
        Sort::Constant => ("constant", Kind::Constant, Menu::Constant),
        Sort::Parameter => ("parameter", Kind::TypeParameter, Menu::TypeParameter),
        Sort::ClientType => ("client type", Kind::Class, Menu::Class),
        Sort::Phase => ("phase", Kind::Field, Menu::Field),
        Sort::Message => ("message", Kind::Event, Menu::Event),
        Sort::State => ("state", Kind::EnumMember, Menu::EnumMember),
        Sort::Predicate => ("predicate", Kind::Function, Menu::Function),
        Sort::Variable | Sort::Bound => ("variable", Kind::Variable, Menu::Variable),
        Sort::Value => ("value", Kind::EnumMember, Menu::EnumMember),
        Sort::Definition => ("definition", Kind::Function, Menu::Function),
        Sort::Transition | Sort::Step => ("transition", Kind::Method, Menu::Method),
        Sort::Property => ("property", Kind::Property, Menu::Property),
    };
    Look {
        word,
        in_outline,
        in_menu,
    }
}

impl Navigator<'_> {
    pub fn definitions(&self, position: Position) -> Vec<Location> {
        let symbols = self.outline.declarations(self.text.offset(position));
        symbols.iter().map(|symbol| self.location(symbol)).collect()
    }

    fn location(&self, symbol: &Symbol) -> Location {
        Location::new(self.uri.clone(), self.text.range(symbol.span))
    }

    /// What declares the name at `position`, unless that is in view anyway.
    pub fn declaration_text(&self, position: Position) -> Option<String> {
        let offset = self.text.offset(position);
        let mut symbols = self.outline.declarations(offset);
        symbols.retain(|symbol| symbol.whole != symbol.span && !symbol.whole.touches(offset));
        let mut texts = symbols
            .iter()
            .map(|symbol| self.text.sources.text(symbol.whole));
        let mut text = texts.join("\n");
        if let Some((end, _)) = text.char_indices().nth(MOST_LETTERS) {
            text.replace_range(end.., " …");
        }
        Some(text).filter(|text| !text.is_empty())
    }

    pub fn completions(&self, position: Position) -> Vec<CompletionItem> {
        let choices = self.outline.choices(self.text.offset(position));
        let names = choices.symbols.into_iter().map(|symbol| CompletionItem {
            kind: Some(look(symbol.sort).in_menu),
            detail: Some(look(symbol.sort).word.to_owned()),
            label: symbol.name,
            ..CompletionItem::default()
        });
        let keywords = choices.keywords.into_iter().map(|keyword| CompletionItem {
            label: keyword.to_owned(),
            kind: Some(CompletionItemKind::Keyword),
            ..CompletionItem::default()
        });
        names
            .chain(keywords)
            .unique_by(|item| item.label.clone())
            .collect()
    }

    pub fn nested_symbols(&self) -> Vec<DocumentSymbol> {
        let symbols = &self.outline.symbols;
        let mut children: IndexVec<SymbolId, Vec<DocumentSymbol>> =
            index_vec![Vec::new(); symbols.len()];
        let mut top = Vec::new();
        for (id, symbol) in symbols.iter_enumerated().rev() {
            #[allow(deprecated, reason = "the struct has no default")]
            let own = DocumentSymbol {
                name: symbol.name.clone(),
                detail: Some(look(symbol.sort).word.to_owned()),
                kind: look(symbol.sort).in_outline,
                range: self.text.range(symbol.whole),
                selection_range: self.text.range(symbol.span),
                children: Some(in_order(std::mem::take(&mut children[id]))),
                tags: None,
                deprecated: None,
            };
            symbol
                .parent
                .map_or(&mut top, |parent| &mut children[parent])
                .push(own);
        }
        in_order(top)
    }

    pub fn flat_symbols(&self) -> Vec<Json> {
        let symbols = &self.outline.symbols;
        let listed = symbols
            .iter()
            .sorted_by_key(|symbol| symbol.span)
            .map(|symbol| {
                json!({
                    "name": symbol.name,
                    "kind": look(symbol.sort).in_outline,
                    "location": self.location(symbol),
                    "containerName": symbol.parent.map_or("", |parent| &symbols[parent].name),
                })
            });
        listed.collect()
    }
}

fn in_order(mut symbols: Vec<DocumentSymbol>) -> Vec<DocumentSymbol> {
    symbols.sort_by_key(|symbol| symbol.selection_range);
    symbols
}

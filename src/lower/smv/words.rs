//! Words: their constants, conversions, slices and shifts.

use dashu_int::UBig;

use super::lowering::Lowering;
use crate::limits;
use crate::lower::shared::{Lowered, Operand};
use crate::model::{Compare, Domain, ExprId, NARROW, Op, Sort, Value};
use crate::source::{InputError, Span};

/// The type of a word.
#[derive(Clone, Copy)]
pub struct Word {
    pub signed: bool,
    pub width: u32,
}

impl Word {
    pub fn unsigned(width: u32) -> Word {
        let signed = false;
        Word { signed, width }
    }

    fn sort(self) -> Sort {
        let Word { signed, width } = self;
        Sort::Word { signed, width }
    }

    /// The number that these bits stand for.
    fn number(self, bits: Value) -> Value {
        if !self.signed {
            return bits;
        }
        let spare = Value::BITS - self.width;
        bits << spare >> spare
    }
}

/// How far a word is shifted.
struct Amount {
    id: ExprId,
    /// That it is from 0 to the width of the word.
    fits: ExprId,
    /// The 0 of its sort.
    zero: ExprId,
}

pub fn word_width(bits: i64, span: Span) -> Lowered<u32> {
    let most = limits::WORD_BITS;
    match u32::try_from(bits) {
        Ok(width) if (1..=most).contains(&width) => Ok(width),
        _ => {
            let error = InputError::new(span, format!("a word cannot have {bits} bits"));
            Err(error.help(format!("a word has from 1 to {most} bits")))
        }
    }
}

impl Lowering<'_> {
    pub fn word_type(&self, word: Operand) -> Lowered<Word> {
        match self.builder.sort(word) {
            Sort::Word { signed, width } => Ok(Word { signed, width }),
            _ => Err(self.builder.mismatch(word, "a word")),
        }
    }

    /// The constant with the low bits of `bits`.
    pub fn word(&mut self, bits: Value, word: Word) -> ExprId {
        self.builder.word(bits, word.width, word.sort())
    }

    /// The constant with these bits. A wide one is narrow ones side by side.
    pub fn written_word(&mut self, bits: &UBig, word: Word, span: Span) -> Lowered<ExprId> {
        let piece = |low: u32| {
            let own = (bits >> low as usize) & UBig::from(u128::MAX);
            u128::try_from(own).unwrap_or(0) as Value
        };
        if word.width <= NARROW || (bits >> (NARROW as usize - 1)).is_zero() {
            return Ok(self.word(piece(0), word));
        }
        let mut id = self.word(piece(0), Word::unsigned(NARROW));
        for low in (NARROW..word.width).step_by(NARROW as usize) {
            let high = self.word(piece(low), Word::unsigned(NARROW.min(word.width - low)));
            id = self.concat(Operand { id: high, span }, Operand { id, span })?;
        }
        Ok(self.cast(id, word))
    }

    /// The constant for `number`, which is written at `span` and must fit.
    pub fn word_of(&mut self, number: Value, word: Word, span: Span) -> Lowered<ExprId> {
        let magnitude_bits = word.width - u32::from(word.signed);
        let spare = number >> magnitude_bits.min(Value::BITS - 1);
        let fits = spare == 0 || (word.signed && spare == -1);
        if !fits {
            let message = format!("{number} does not fit in {}", word.sort().noun());
            return Err(InputError::new(span, message).help("widen the word"));
        }
        Ok(self.word(number, word))
    }

    pub fn integer_of_word(&mut self, operand: Operand) -> Lowered<ExprId> {
        let word = self.word_type(operand)?;
        let exprs = &mut self.builder.model.exprs;
        if let Some(bits) = exprs[operand.id].constant() {
            let number = word.number(bits);
            // An unsigned word of 128 bits can look negative.
            let least = if word.signed { -limits::INTEGER } else { 0 };
            if (least..=limits::INTEGER).contains(&number) {
                return Ok(exprs.scalar(number));
            }
        }
        if word.width > 62 {
            let message = "a word of more than 62 bits does not fit in an integer";
            return Err(InputError::new(operand.span, message).help("select its low bits first"));
        }
        let low = if word.signed {
            -1 << (word.width - 1)
        } else {
            0
        };
        let high = low + ((1 << word.width) - 1);
        Ok(exprs.add(Op::Cast, &[operand.id], Sort::Int(low, high)))
    }

    pub fn cast(&mut self, id: ExprId, to: Word) -> ExprId {
        let exprs = &mut self.builder.model.exprs;
        if exprs[id].sort == to.sort() {
            return id;
        }
        exprs.add(Op::Cast, &[id], to.sort())
    }

    /// `word[high:low]`.
    pub fn select_bits(&mut self, word: Operand, high: Operand, low: Operand) -> Lowered<ExprId> {
        let top = self.builder.constant_number(high)?;
        let bottom = self.builder.constant_number(low)?;
        let width = self.word_type(word)?.width;
        if !(0 <= bottom && bottom <= top && top < width.into()) {
            let message = format!("a word of {width} bits has no bits {top} down to {bottom}");
            let last = width - 1;
            let help = format!("write the higher bit first; all of it is `[{last}:0]`");
            return Err(InputError::new(high.span.to(low.span), message).help(help));
        }
        Ok(self
            .slice(word, bottom as u32, (top - bottom + 1) as u32)
            .id)
    }

    /// `width` bits of `word`, from the bit `low` up.
    fn slice(&mut self, word: Operand, low: u32, width: u32) -> Operand {
        let exprs = &mut self.builder.model.exprs;
        let id = exprs.add(Op::Slice(low), &[word.id], Word::unsigned(width).sort());
        Operand { id, ..word }
    }

    pub fn concat(&mut self, high: Operand, low: Operand) -> Lowered<ExprId> {
        let bits = self.word_type(high)?.width + self.word_type(low)?.width;
        let width = word_width(bits.into(), high.span.to(low.span))?;
        let exprs = &mut self.builder.model.exprs;
        Ok(exprs.add(Op::Concat, &[high.id, low.id], Word::unsigned(width).sort()))
    }

    pub fn extend(&mut self, word: Operand, bits: Operand) -> Lowered<ExprId> {
        let width = self.word_type(word)?.width;
        let more = self.builder.constant_number(bits)?;
        if more < 0 {
            let error = InputError::new(bits.span, "`extend` cannot take bits away");
            return Err(error.help("use `resize`"));
        }
        self.resize(word, word_width(more + i64::from(width), bits.span)?)
    }

    /// A signed word keeps its sign when it is narrowed.
    pub fn resize(&mut self, word: Operand, width: u32) -> Lowered<ExprId> {
        let old = self.word_type(word)?;
        let bits = if width >= old.width {
            word.id
        } else if !old.signed {
            self.slice(word, 0, width).id
        } else if width == 1 {
            self.slice(word, old.width - 1, 1).id
        } else {
            let sign = self.slice(word, old.width - 1, 1);
            let rest = self.slice(word, 0, width - 1);
            self.concat(sign, rest)?
        };
        Ok(self.cast(bits, Word { width, ..old }))
    }

    /// A shift by too much is one by 0, with a hazard.
    pub fn shift(&mut self, op: Op, word: Operand, amount: Operand) -> Lowered<ExprId> {
        let word_type = self.word_type(word)?;
        let width = word_type.width;
        let Amount { id, fits, zero } = self.amount(amount, width)?;
        let safe = self.if_else(fits, id, zero, amount.span)?;
        let outside = self.builder.model.exprs.not(fits);
        let message = format!("this shift is outside 0..{width}, the width of its word");
        let fault = InputError::new(amount.span, message).help("test it in a `case` first");
        let amount = self.builder.hazard(safe, outside, fault);
        let exprs = &mut self.builder.model.exprs;
        Ok(exprs.add(op, &[word.id, amount], word_type.sort()))
    }

    /// `amount`, an unsigned word or a number, as the amount of a shift of at most `most`.
    fn amount(&mut self, amount: Operand, most: u32) -> Lowered<Amount> {
        let Sort::Word {
            signed: false,
            width,
        } = self.builder.sort(amount)
        else {
            let id = self.builder.number(amount)?.id;
            let fits = self.builder.fits(id, &Domain::Range(0, most.into()));
            let zero = self.builder.model.exprs.int(0);
            return Ok(Amount { id, fits, zero });
        };
        let id = amount.id;
        let limit = self.word(most.into(), Word::unsigned(width));
        let zero = self.word(0, Word::unsigned(width));
        let can_pass = width >= limits::SHIFT_BITS || (1 << width) - 1 > most;
        let exprs = &mut self.builder.model.exprs;
        let fits = if can_pass {
            exprs.compare(Compare::Le, id, limit)
        } else {
            exprs.truth(true)
        };
        Ok(Amount { id, fits, zero })
    }
}

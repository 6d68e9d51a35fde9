//! Undo and redo.

use std::collections::VecDeque;
use std::sync::Arc;

use crate::document::Document;

const MAX_STEPS: usize = 500;

pub struct History {
    pub now: Arc<Document>,
    past: VecDeque<Arc<Document>>,
    future: Vec<Arc<Document>>,
    /// That of the last change.
    gesture: Option<u64>,
}

impl History {
    pub fn new(document: Document) -> Self {
        Self {
            now: document.into(),
            past: VecDeque::new(),
            future: Vec::new(),
            gesture: None,
        }
    }

    /// Takes a `document` that differs from the present one. Successive changes of one `gesture`,
    /// such as a drag, are undone together.
    pub fn change(&mut self, document: Document, gesture: Option<u64>) {
        let before = std::mem::replace(&mut self.now, document.into());
        if gesture.is_none() || gesture != self.gesture {
            self.past.push_back(before);
            self.past.drain(..self.past.len().saturating_sub(MAX_STEPS));
        }
        (self.future, self.gesture) = (Vec::new(), gesture);
    }

    pub fn undo(&mut self) {
        if let Some(document) = self.past.pop_back() {
            self.future.push(std::mem::replace(&mut self.now, document));
        }
        self.gesture = None;
    }

    pub fn redo(&mut self) {
        if let Some(document) = self.future.pop() {
            self.past
                .push_back(std::mem::replace(&mut self.now, document));
        }
    }

    /// Whether there is something to undo, and to redo.
    pub fn can_step(&self) -> [bool; 2] {
        [!self.past.is_empty(), !self.future.is_empty()]
    }
}

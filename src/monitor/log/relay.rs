//! Passes rows to a second thread, so that reading them and judging them overlap.

use std::sync::mpsc::{self, Receiver, Sender};
use std::thread;

use csv::ByteRecord;

use super::{Entry, LogError, Rows};

const BATCH_BYTES: usize = 1 << 16;
const BATCH_ROWS: usize = 1 << 10;

/// Its records are used again and again.
#[derive(Default)]
struct Batch {
    slots: Vec<(Result<Option<Entry>, LogError>, ByteRecord)>,
    filled: usize,
}

impl Batch {
    /// Tells whether the log goes on.
    fn fill(&mut self, rows: &mut dyn Rows) -> bool {
        let (mut count, mut bytes, mut goes_on) = (0, 0, true);
        self.slots.resize_with(BATCH_ROWS, || (Ok(None), ByteRecord::new()));
        while goes_on && count < BATCH_ROWS && bytes < BATCH_BYTES {
            let (entry, record) = &mut self.slots[count];
            *entry = rows.next(record);
            goes_on = matches!(entry, Ok(Some(_)));
            (count, bytes) = (count + 1, bytes + record.as_slice().len());
        }
        self.filled = count;
        goes_on
    }
}

pub(in crate::monitor) struct Relay {
    full: Receiver<Batch>,
    empty: Sender<Batch>,
    batch: Batch,
    position: usize,
}

impl Relay {
    pub fn next(&mut self) -> Result<Option<(Entry, &ByteRecord)>, LogError> {
        if self.position == self.batch.filled {
            let Ok(batch) = self.full.recv() else { return Ok(None) };
            // The reader may have finished, and then has no use for it.
            let _ = self.empty.send(std::mem::replace(&mut self.batch, batch));
            self.position = 0;
        }
        let (entry, record) = &self.batch.slots[self.position];
        self.position += 1;
        Ok(entry.as_ref().map_err(LogError::clone)?.map(|entry| (entry, record)))
    }
}

pub(in crate::monitor) fn relay(
    rows: &mut dyn Rows,
    consume: impl FnOnce(Relay) -> Result<(), LogError> + Send,
) -> Result<(), LogError> {
    let ((send, full), (empty, reuse)) = (mpsc::sync_channel(4), mpsc::channel());
    let relay = Relay { full, empty, batch: Batch::default(), position: 0 };
    thread::scope(|scope| {
        let consumer = thread::Builder::new()
            .spawn_scoped(scope, || consume(relay))
            .map_err(LogError::unreadable)?;
        loop {
            let mut batch: Batch = reuse.try_recv().unwrap_or_default();
            let goes_on = batch.fill(rows);
            if send.send(batch).is_err() || !goes_on {
                break;
            }
        }
        drop(send);
        consumer.join().unwrap_or_else(|cause| std::panic::resume_unwind(cause))
    })
}

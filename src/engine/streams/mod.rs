//! A stream takes one entry or announcement from its path to a ring that the mixer plays.

mod announcer;
mod broadcast;
pub mod connections;
mod faults;
mod handover;
pub mod joins;
mod load;
mod loader;
mod measured;
pub mod measuring;
mod scheduler;
mod stream;
mod window;

use announcer::Announcer;
pub use faults::Trouble;
pub use load::LoadContext;
pub use loader::{Loader, rate_of};
pub use scheduler::{ScheduleContext, Scheduler};
pub use stream::Stream;
pub use window::PrefetchWindow;

use crate::playout::StreamId;
use crate::settings::Settings;

/// A role says what a stream is for.
#[derive(Clone, Copy)]
pub enum Role {
    /// The stream plays an entry of the queue, and has this index in the window.
    Queued(usize),
    /// The queue has left the stream, but it still sounds.
    Outgoing,
    /// The stream has this index among the announcements.
    Announcement(usize),
}

/// Every stream belongs either to the window or to the announcer.
pub struct Streams {
    pub window: PrefetchWindow,
    pub announcer: Announcer,
}

impl Streams {
    pub fn new(settings: &Settings) -> Streams {
        Streams { window: PrefetchWindow::new(settings), announcer: Announcer::default() }
    }

    /// Returns the streams that are open, or are to be opened. The most urgent comes first.
    pub fn active(&self) -> impl Iterator<Item = &Stream> + Clone {
        self.announcer.streams().chain(self.window.all_streams())
    }

    /// Looks up the stream that another thread has named. A command may since have removed or restarted it.
    pub fn find(&mut self, id: StreamId) -> Option<(Role, &mut Stream)> {
        let (outgoing, queued) = self.window.outgoing_and_queued_mut();
        let outgoing = outgoing.map(|stream| (Role::Outgoing, stream));
        let queued = (0..).map(Role::Queued).zip(queued);
        let announcements = (0..).map(Role::Announcement).zip(self.announcer.streams_mut());
        queued.chain(outgoing).chain(announcements).find(|(_, stream)| stream.id() == id)
    }

    /// Looks up a stream only if it plays an entry of the queue.
    pub fn find_queued(&mut self, id: StreamId) -> Option<&mut Stream> {
        self.find(id).filter(|(role, _)| matches!(role, Role::Queued(_))).map(|(_, stream)| stream)
    }
}

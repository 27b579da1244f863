//! This part knows the open pipes, decides which of them is heard, and gives that one a ring.

use std::sync::Arc;

use super::api::{Action, RequestId};
use super::reporting::Outbox;
use crate::mix::{Aux, Plan, Schedule, ScheduledStream};
use crate::output::MixerCommand;
use crate::pipe::{Outlet, Pipe};
use crate::playout::StreamId;
use crate::protocol::{Event, HeardInput, InputSample, Reply};

pub struct OpenPipe {
    pub pipe: Arc<Pipe>,
    pub shown: HeardInput,
    /// Once the sender has set a volume, the pipe is heard at this one. The box's own is left as it is.
    pub volume: Option<u32>,
    /// The pipe's flow has taken the box, and nobody has taken that back. A newer pipe may still be heard instead.
    wants_box: bool,
    /// The flow is looked at again at this time.
    flows_until_ns: Option<i64>,
    /// This request is answered when the pipe has nothing more to be heard.
    closed_by: Option<RequestId>,
}

#[derive(Default)]
pub struct Pipes {
    /// The pipe whose flow began last comes last.
    open: Vec<OpenPipe>,
    /// This pipe fills the ring of this stream.
    connected: Option<(Arc<Pipe>, StreamId)>,
    /// The mixer was last sent this stream, and subscribers were last told of this input.
    scheduled: Option<StreamId>,
    told: Option<HeardInput>,
    /// An alarm's music has the box, and no new flow takes it.
    pub are_barred: bool,
}

impl Pipes {
    /// Returns the pipe that is heard, or will be once the device is ready.
    pub fn heard(&self) -> Option<&OpenPipe> {
        self.open.iter().rfind(|open| open.wants_box)
    }

    pub fn deadlines(&self) -> impl Iterator<Item = i64> {
        self.open.iter().filter_map(|open| open.flows_until_ns)
    }

    pub fn add(&mut self, pipe: Arc<Pipe>, name: String) {
        let shown = HeardInput { name, ..HeardInput::default() };
        self.open.push(OpenPipe {
            pipe,
            shown,
            volume: None,
            wants_box: false,
            flows_until_ns: None,
            closed_by: None,
        });
    }

    pub fn find(&mut self, pipe: &Arc<Pipe>) -> Option<&mut OpenPipe> {
        self.open.iter_mut().find(|open| Arc::ptr_eq(&open.pipe, pipe))
    }

    pub fn remove(&mut self, pipe: &Arc<Pipe>) -> Option<OpenPipe> {
        let index = self.open.iter().position(|open| Arc::ptr_eq(&open.pipe, pipe))?;
        Some(self.open.remove(index))
    }

    /// Makes the pipe the one that is heard.
    pub fn begin_flow(&mut self, pipe: &Arc<Pipe>) {
        let newest = self.remove(pipe).map(|open| OpenPipe { wants_box: true, ..open });
        self.open.extend(newest);
    }

    /// Takes the box from all pipes. Each gets it again with its next flow.
    pub fn silence(&mut self) {
        self.open.iter_mut().for_each(|open| open.wants_box = false);
    }

    /// Returns the volume of the pipe that is heard, if that has one of its own.
    pub fn heard_volume(&mut self) -> Option<&mut u32> {
        self.open.iter_mut().rfind(|open| open.wants_box)?.volume.as_mut()
    }

    pub fn flush(&mut self, pipe: &Arc<Pipe>) {
        pipe.flush();
        self.connected.take_if(|(connected, _)| Arc::ptr_eq(connected, pipe));
    }

    pub fn close(&mut self, pipe: &Arc<Pipe>, request: RequestId) {
        if let Some(open) = self.find(pipe) {
            open.closed_by = Some(request);
        }
    }

    /// Notes that a stream has been heard to its end, which may be a pipe's.
    pub fn completed(&mut self, id: StreamId) {
        let pipe = self.connected.take_if(|(_, own)| *own == id);
        if let Some(open) = pipe.and_then(|(pipe, _)| self.find(&pipe)) {
            open.wants_box = false;
        }
    }

    /// Ends the flows that have had no data for too long, and forgets the closed pipes that are not heard.
    pub fn drop_ended(&mut self, now_ns: i64, outbox: &mut Outbox) {
        for open in &mut self.open {
            open.flows_until_ns = open.pipe.check_flow(now_ns);
            open.wants_box &= open.flows_until_ns.is_some();
        }
        let heard = self.heard().map(|heard| Arc::as_ptr(&heard.pipe));
        let is_over =
            |open: &mut OpenPipe| open.closed_by.is_some() && Some(Arc::as_ptr(&open.pipe)) != heard;
        for request in self.open.extract_if(.., is_over).filter_map(|open| open.closed_by) {
            outbox.reply(request, Ok(Reply::Ok));
        }
    }

    /// Connects the pipe that is heard to the device, if the mixer has one, and tells the mixer and the subscribers.
    pub fn reconcile(&mut self, outlet: Option<Outlet>, now_ns: i64, outbox: &mut Outbox) {
        let shown = self.heard().map(|heard| &heard.shown);
        if shown != self.told.as_ref() {
            self.told = shown.cloned();
            outbox.emit(Event::Input(self.told.clone()));
        }
        let wanted = self.heard().map(|heard| heard.pipe.clone()).zip(outlet);
        let is_wanted =
            |pipe: &Arc<Pipe>| wanted.as_ref().is_some_and(|(wanted, _)| Arc::ptr_eq(wanted, pipe));
        if let Some((pipe, _)) = self.connected.take_if(|(pipe, _)| !is_wanted(pipe)) {
            pipe.disconnect(now_ns);
        }
        let mut new = None;
        match wanted {
            Some((pipe, outlet)) if self.connected.is_some() => pipe.set_cushion(outlet.cushion),
            Some((pipe, outlet)) => new = self.connect(pipe, outlet, now_ns, outbox),
            None => {}
        }
        let stream = self.connected.as_ref().map(|(_, id)| *id);
        if std::mem::replace(&mut self.scheduled, stream) != stream {
            let schedule = Schedule { items: new.into_iter().collect(), ..Schedule::default() };
            outbox.push(Action::Mixer(MixerCommand::Aux(Aux::Pipe, schedule.into())));
        }
    }

    fn connect(
        &mut self,
        pipe: Arc<Pipe>,
        outlet: Outlet,
        now_ns: i64,
        outbox: &mut Outbox,
    ) -> Option<ScheduledStream> {
        let reader = match pipe.connect(outlet, now_ns) {
            Ok(reader) => reader,
            Err(error) => {
                outbox.error(error);
                self.silence();
                return None;
            }
        };
        let fits_16_bits = pipe.format.sample() == InputSample::S16 && pipe.format.rate() == outlet.rate;
        let id = StreamId::unique();
        self.connected = Some((pipe, id));
        let plan = Plan { gain: 1.0, fits_16_bits, ..Plan::default() };
        Some(ScheduledStream { id, plan, songs: Vec::new(), reader: Some(reader) })
    }
}

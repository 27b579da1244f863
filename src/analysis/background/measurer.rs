//! The control thread orders measurements through a `Measurer`, none of whose methods waits.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::messages::{MeasurerEvent, Order, Question};
use super::supervisor::Supervisor;
use crate::analysis::record::unmeasurable;
use crate::analysis::{Demand, Needs};
use crate::protocol::{Analyze, FilePath, Measuring, Reply, Stretch};
use crate::system::{Mailbox, Waker, spawn};
use crate::text::{CodePage, cause};

pub struct Measurer {
    state: PathBuf,
    notify: Arc<dyn Fn(MeasurerEvent) + Send + Sync>,
    /// The `measure` thread is started for the first order.
    supervisor: Option<Mailbox<Order>>,
    code_page: Option<CodePage>,
    needs: Needs,
    unneeded: Vec<FilePath>,
    sweep_orders: u64,
    /// The supervisor has last told of this progress, when it had taken this many orders to sweep.
    progress: (Option<Measuring>, u64),
}

impl Measurer {
    /// Makes a measurer, which costs nothing until something is to be measured.
    pub fn new(state: &Path, notify: impl Fn(MeasurerEvent) + Send + Sync + 'static) -> Measurer {
        Measurer {
            state: state.into(),
            notify: Arc::new(notify),
            supervisor: None,
            code_page: None,
            needs: Needs::default(),
            unneeded: Vec::new(),
            sweep_orders: 0,
            progress: (None, 0),
        }
    }

    fn start(&self) -> std::io::Result<Mailbox<Order>> {
        let waker = Waker::new()?;
        let (mailbox, orders) = Mailbox::new(&waker);
        let (state, notify) = (self.state.clone(), self.notify.clone());
        spawn("measure", move || Supervisor::new(state, notify).run(&orders, &waker))?;
        mailbox.send(Order::CodePage(self.code_page));
        Ok(mailbox)
    }

    fn order(&mut self, order: Order) -> std::io::Result<()> {
        let supervisor = self.supervisor.take().map_or_else(|| self.start(), Ok)?;
        self.supervisor.insert(supervisor).send(order);
        Ok(())
    }

    /// Gives an order that means nothing unless there has been work already.
    fn order_if_started(&self, order: Order) {
        if let Some(supervisor) = &self.supervisor {
            supervisor.send(order);
        }
    }

    pub fn set_code_page(&mut self, code_page: Option<CodePage>) {
        self.code_page = code_page;
        self.order_if_started(Order::CodePage(code_page));
    }

    /// Takes on what the engine wants. Returns whether that includes any result that it did not want before.
    pub fn follow(&mut self, demand: Demand) -> bool {
        let before = std::mem::replace(&mut self.needs, demand.needs);
        let unneeded_before = std::mem::replace(&mut self.unneeded, demand.unneeded.clone());
        if !self.needs.any() {
            self.end_sweep();
        }
        if let Err(error) = self.order(Order::Demand(demand)) {
            log::warn!("cannot begin to measure: {}", cause(&error));
        }
        self.needs.exceed(before) || unneeded_before.iter().any(|folder| !self.unneeded.contains(folder))
    }

    /// Has the library's songs measured, if the settings have a use for that.
    pub fn sweep(&mut self) {
        if self.needs.any() && self.order(Order::Sweep).is_ok() {
            self.sweep_orders += 1;
        }
    }

    pub fn end_sweep(&self) {
        self.order_if_started(Order::EndSweep);
    }

    /// Has a track measured. A [`MeasurerEvent::Reply`] answers.
    pub fn analyze(&mut self, request: u64, analyze: &Analyze) {
        let question =
            Question { request, track: analyze.stretch().into(), wants_progress: analyze.progress };
        self.ask(question, Order::Measure);
    }

    /// Ends the measuring for a client that has gone.
    pub fn withdraw(&self, request: u64) {
        self.order_if_started(Order::Withdraw(request));
    }

    /// Has a track looked up. A [`MeasurerEvent::Reply`] answers.
    pub fn recall(&mut self, request: u64, stretch: Stretch) {
        self.ask(Question { request, track: stretch.into(), wants_progress: false }, Order::Recall);
    }

    fn ask(&mut self, question: Question, order: fn(Question) -> Order) {
        let (request, track) = (question.request, question.track.clone());
        let failed = |error| unmeasurable(&track, cause(&error));
        let outcome = track.check().and_then(|()| self.order(order(question)).map_err(failed));
        if let Err(refusal) = outcome {
            (self.notify)(MeasurerEvent::Reply(request, Reply::Refusal(refusal)));
        }
    }

    pub fn note_progress(&mut self, progress: Option<Measuring>, sweep_orders: u64) {
        self.progress = (progress, sweep_orders);
    }

    /// Returns how far the work has come. A sweep counts as begun from the moment at which it is ordered.
    pub fn progress(&self) -> Option<Measuring> {
        let (progress, sweep_orders) = self.progress;
        progress.or((sweep_orders < self.sweep_orders).then(Measuring::default))
    }
}

//! The `measure` thread looks results up, and decides which helper works. It never touches the music's disk, and never
//! waits for a helper.

use std::collections::VecDeque;
use std::os::fd::AsFd;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::Receiver;

use nix::poll::{PollFd, PollFlags};

use super::job::{Job, Progress, Task};
use super::lane::{Ending, Lane, News};
use super::messages::{MeasurerEvent, Order, Question};
use super::queued::QueuedSongs;
use crate::analysis::database::Reader;
use crate::analysis::record::{Record, complaint, not_measured, unmeasurable};
use crate::analysis::{Needs, Track};
use crate::protocol::{Analysis, FilePath, Measuring, Refusal, Reply};
use crate::store::derived::MEASUREMENTS_FILE;
use crate::system::{Waker, clock_ns, time_until, wait};
use crate::text::CodePage;

/// A sweep is given up after it has lost this many helpers. The library's next update begins another.
const MAX_LOSSES: usize = 8;
/// A sweep's count is shown no more often than this, since each change wakes the clients that watch the status.
const COUNT_INTERVAL_NS: i64 = 250_000_000;

/// The lanes are in the order of their urgency.
#[derive(Clone, Copy, PartialEq)]
enum Purpose {
    Queue,
    Client,
    Library,
}

const PURPOSES: [Purpose; 3] = [Purpose::Queue, Purpose::Client, Purpose::Library];

#[derive(Default)]
struct Sweep {
    counted: Measuring,
    shown: Measuring,
    shown_until_ns: i64,
    /// The library has been updated since the helper began, so another must follow.
    is_outdated: bool,
    /// Helpers have been lost, each perhaps over a file.
    losses: Vec<Option<FilePath>>,
}

impl Sweep {
    /// Returns when the count that is held back may be shown.
    fn deadline(&self) -> Option<i64> {
        (self.shown != self.counted).then_some(self.shown_until_ns)
    }

    /// Returns the count to show now.
    fn progress(&mut self) -> Measuring {
        let now_ns = clock_ns();
        if self.deadline().is_some_and(|deadline| deadline <= now_ns) {
            (self.shown, self.shown_until_ns) = (self.counted, now_ns + COUNT_INTERVAL_NS);
        }
        self.shown
    }

    /// Returns the files over which two helpers have been lost.
    fn passed_over(&self) -> Vec<FilePath> {
        let files = || self.losses.iter().flatten();
        files().filter(|file| files().filter(|other| other == file).count() > 1).cloned().collect()
    }
}

pub struct Supervisor {
    state: PathBuf,
    code_page: Option<CodePage>,
    database: Reader,
    notify: Arc<dyn Fn(MeasurerEvent) + Send + Sync>,
    lanes: [Lane; 3],
    queued: QueuedSongs,
    questions: VecDeque<Question>,
    /// A helper has been lost over the first question already.
    is_second_attempt: bool,
    sweep: Option<Sweep>,
    sweep_orders: u64,
    told_progress: (Option<Measuring>, u64),
    last_warning: String,
}

impl Supervisor {
    pub fn new(state: PathBuf, notify: Arc<dyn Fn(MeasurerEvent) + Send + Sync>) -> Supervisor {
        Supervisor {
            database: Reader::new(state.join(MEASUREMENTS_FILE)),
            state,
            code_page: None,
            notify,
            lanes: Default::default(),
            queued: QueuedSongs::default(),
            questions: VecDeque::new(),
            is_second_attempt: false,
            sweep: None,
            sweep_orders: 0,
            told_progress: (None, 0),
            last_warning: String::new(),
        }
    }

    pub fn run(mut self, orders: &Receiver<Order>, waker: &Waker) {
        loop {
            waker.clear();
            // A helper's last words come first, since they are about the orders that it had.
            for purpose in PURPOSES {
                while let Some(news) = self.lanes[purpose as usize].news() {
                    self.take_in(purpose, news);
                }
            }
            orders.try_iter().for_each(|order| self.obey(order));
            self.tell();
            self.give_turn();
            let descriptors = self.lanes.iter().filter_map(Lane::descriptor).chain([waker.as_fd()]);
            let mut descriptors: Vec<PollFd> =
                descriptors.map(|it| PollFd::new(it, PollFlags::POLLIN)).collect();
            let count_is_due = self.sweep.as_ref().and_then(Sweep::deadline);
            let deadline = self.lanes.iter().filter_map(Lane::deadline).chain(count_is_due).min();
            wait(&mut descriptors, deadline.map(time_until));
        }
    }

    fn obey(&mut self, order: Order) {
        match order {
            Order::Demand(demand) => self.queued.follow(demand, &mut self.database),
            Order::CodePage(page) => self.code_page = page,
            Order::Sweep => {
                self.sweep.get_or_insert_default().is_outdated =
                    self.lanes[Purpose::Library as usize].is_running();
                self.sweep_orders += 1;
            }
            Order::EndSweep => {
                self.sweep = None;
                self.lanes[Purpose::Library as usize].keep_to(None);
            }
            Order::Measure(question) => self.questions.push_back(question),
            Order::Withdraw(request) => {
                self.questions.retain(|question| question.request != request);
                self.is_second_attempt = false;
            }
            Order::Recall(Question { request, track, .. }) => {
                let record = self.queued.record_of(&track).or_else(|| self.database.get(&track));
                self.answer(request, analysis_in(record, &track));
            }
        }
    }

    fn answer(&self, request: u64, outcome: Result<Analysis, Refusal>) {
        let reply = outcome.map_or_else(Reply::Refusal, |analysis| Reply::Analysis(analysis.into()));
        (self.notify)(MeasurerEvent::Reply(request, reply));
    }

    fn task_for(&self, purpose: Purpose) -> Option<Task> {
        match purpose {
            Purpose::Queue => self.queued.task(),
            Purpose::Client => {
                self.questions.front().map(|first| Task::Track(first.track.clone(), Needs::FIGURES))
            }
            Purpose::Library => {
                let passed_over = self.sweep.as_ref()?.passed_over();
                Some(Task::Library {
                    needs: self.queued.needs,
                    unneeded: self.queued.unneeded.clone(),
                    passed_over,
                })
            }
        }
    }

    /// Ends the helpers that are no longer wanted, and lets the most urgent one work.
    fn give_turn(&mut self) {
        let tasks = PURPOSES.map(|purpose| self.task_for(purpose));
        for (lane, task) in self.lanes.iter_mut().zip(&tasks) {
            lane.keep_to(task.as_ref());
        }
        // Two helpers that both made the database would each delete the other's.
        if self.lanes.iter().any(Lane::is_starting) {
            return;
        }
        if let Some((lane, task)) =
            self.lanes.iter_mut().zip(tasks).find_map(|(lane, task)| Some((lane, task?)))
        {
            let code_page = self.code_page.map(|page| page.name().into());
            lane.take_turn(Job { state: FilePath(self.state.clone()), code_page, task });
        }
    }

    fn tell(&mut self) {
        self.queued.take_news().for_each(&*self.notify);
        let of_library = self.sweep.as_mut().map(Sweep::progress);
        let of_queue = self.queued.task().map(|_| self.queued.progress());
        let counted = of_library.filter(|progress| progress.songs > 0);
        let progress = (counted.or(of_queue).or(of_library), self.sweep_orders);
        if std::mem::replace(&mut self.told_progress, progress) != progress {
            (self.notify)(MeasurerEvent::Progress(progress.0, progress.1));
        }
    }

    /// Logs a problem, unless it is the last one again, as that of a read-only disk is with every song.
    fn warn(&mut self, problem: String) {
        if problem != self.last_warning {
            log::warn!("{problem}");
            self.last_warning = problem;
        }
    }

    fn take_in(&mut self, purpose: Purpose, news: News) {
        match (news, purpose) {
            (News::Progress(progress), _) => self.note_progress(purpose, progress),
            (News::Ended(task, ending), Purpose::Queue) => self.end_queue_task(&task, ending),
            (News::Ended(_, ending), Purpose::Client) => self.end_question(ending),
            (News::Ended(_, ending), Purpose::Library) => self.end_sweep(ending),
        }
    }

    fn note_progress(&mut self, purpose: Purpose, progress: Progress) {
        match progress {
            Progress::Reading(_, part) => {
                let question = self.questions.front().filter(|_| purpose == Purpose::Client);
                if let Some(&Question { request, wants_progress: true, .. }) = question {
                    (self.notify)(MeasurerEvent::Reply(request, Reply::Analyzing(part.into())));
                }
            }
            Progress::Stored(track, record) => self.queued.take_in(&track, &record),
            Progress::Counted(counts) => {
                if let Some(sweep) = &mut self.sweep {
                    sweep.counted = counts;
                }
            }
            Progress::Emptied => (self.notify)(MeasurerEvent::Emptied),
            Progress::Problem(problem) => self.warn(problem),
        }
    }

    fn end_queue_task(&mut self, task: &Task, ending: Ending) {
        let (Task::Track(track, _) | Task::Album(track, _)) = task else { return };
        self.queued.note_attempt(task);
        match ending {
            Ending::Done(Some(record)) => self.queued.take_in(track, &record),
            Ending::Done(None) => {}
            Ending::Failed(why) | Ending::Lost(_, why) => self.warn(complaint(track, why)),
        }
    }

    fn end_question(&mut self, ending: Ending) {
        self.is_second_attempt = matches!(ending, Ending::Lost(..)) && !self.is_second_attempt;
        if self.is_second_attempt {
            return;
        }
        let Some(Question { request, track, .. }) = self.questions.pop_front() else { return };
        let outcome = match ending {
            Ending::Done(record) => analysis_in(record, &track),
            Ending::Failed(why) | Ending::Lost(_, why) => Err(unmeasurable(&track, why)),
        };
        self.answer(request, outcome);
    }

    fn end_sweep(&mut self, ending: Ending) {
        let Some(mut sweep) = self.sweep.take() else { return };
        let goes_on = match ending {
            Ending::Done(_) => sweep.is_outdated,
            Ending::Lost(file, why) if sweep.losses.len() < MAX_LOSSES => {
                log::warn!("measuring the library goes on after a setback: {why}");
                sweep.losses.push(file);
                true
            }
            Ending::Lost(_, why) => {
                self.warn(format!("measuring the library is given up until its next update: {why}"));
                false
            }
            Ending::Failed(why) => {
                self.warn(format!("cannot measure the library: {why}"));
                sweep.is_outdated
            }
        };
        self.sweep = goes_on.then_some(Sweep { is_outdated: false, ..sweep });
    }
}

fn analysis_in(record: Option<Record>, track: &Track) -> Result<Analysis, Refusal> {
    record.ok_or_else(|| not_measured(track))?.analysis(track)
}

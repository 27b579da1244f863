//! This test needs a ring to fill in the middle of the mixer's turn. The rest is tested with the engine.

use super::*;
use crate::passage::PassageFrame;
use crate::playout::{Pool, StreamId, Watermarks};

#[test]
fn music_that_arrives_while_silence_is_being_written_goes_ahead_of_it() {
    let settings = Settings::default();
    let (mut writer, reader, _gauge) =
        Pool::single_use(Watermarks::new(&settings, 44100), PassageFrame::START);
    let plan = Plan { length: 50_000, gain: 1.0, ..Plan::default() };
    let item = ScheduledStream { id: StreamId(1), plan, songs: Vec::new(), reader: Some(reader) };
    let (mut mixer, mut block) = (Mixer::new(&settings), [[0.0; 2]; BLOCK]);
    mixer.attach(44100);
    mixer.install(Schedule { items: vec![item], ..Schedule::default() }.into());
    assert_eq!(mixer.take_revision(), Revision::Music);

    (0..20).for_each(|_| _ = mixer.render(&mut block, Urgency::Relaxed));
    writer.push(&[[0.5; 2]; 10_000]);
    mixer.render(&mut block, Urgency::Relaxed);
    assert_eq!(mixer.take_revision(), Revision::Music);

    mixer.rewind(OutputFrame(441));
    mixer.render(&mut block, Urgency::Urgent);
    assert_eq!((block, mixer.take_revision()), ([[0.5; 2]; BLOCK], Revision::None));
}

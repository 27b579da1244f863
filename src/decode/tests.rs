use std::sync::Arc;
use std::time::{Duration, Instant};

use tempfile::TempDir;

use super::*;
use crate::media::{AudioFile, FileSource, PacketReader, ReadControl};
use crate::output::wav::WavWriter;
use crate::passage::{FileFrame, PassageFrame, Ticks};
use crate::playout::{Pool, Reader, StreamId, Watermarks};
use crate::settings::Settings;

const WATERMARKS: Watermarks =
    Watermarks { capacity: 20_000, headroom: 1000, hysteresis: 5000, start: 2000, reserve: 0 };

struct Bench {
    worker: Worker,
    readers: Vec<Reader>,
    files: Vec<PacketReader>,
    events: Vec<DecoderEvent>,
    _folder: TempDir,
}

/// Loads chains 0 to 3 on a long file. The first may be one whose codec panics.
fn bench(sabotaged: bool) -> Bench {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.wav");
    let mut wav = WavWriter::create(&path, 44100).unwrap();
    wav.write(&vec![[0.25; 2]; 1_000_000]).unwrap();
    wav.finish().unwrap();
    let settings = Settings {
        decode_chunk_size: 1000,
        decode_work_period: 50,
        read_ahead_time: 0.0,
        ..Settings::default()
    };
    let mut worker = Worker::new(&settings);
    let mut files = Vec::new();
    let load = |number: u64| {
        let file = AudioFile::open(Arc::new(FileSource::open(&path).unwrap()), 44100).unwrap();
        let file = if sabotaged && number == 0 { file.sabotaged() } else { file };
        let range = DecodeRange::new(&file.info, &Default::default(), Ticks::ZERO, 44100, None, WATERMARKS);
        let (packets, decoder) = file.start(FileFrame::START, ReadControl::for_this_thread()).unwrap();
        files.push(packets);
        let (writer, reader, _) = Pool::single_use(WATERMARKS, PassageFrame::START);
        let chain = Chain::new(StreamId(number), decoder, range, writer).unwrap();
        worker.handle(DecoderCommand::Load(chain.into()), &mut drop);
        reader
    };
    let readers = (0..4).map(load).collect();
    Bench { worker, files, readers, events: Vec::new(), _folder: folder }
}

impl Bench {
    fn step(&mut self, now: Instant) -> Option<u64> {
        self.files.iter_mut().for_each(|file| file.fill(|| {}));
        self.worker.step(now, &mut |event| self.events.push(event)).map(|id| id.0)
    }
}

#[test]
fn prefetch_never_starves_the_front() {
    for seed in 0..crate::fuzz::rounds(20) {
        let (mut random, mut bench, now) = (fastrand::Rng::with_seed(seed), bench(false), Instant::now());
        let (mut order, mut filling) = ([0, 1, 2, 3], [true; 4]);
        for _ in 0..600 {
            if random.u8(..30) == 0 {
                random.shuffle(&mut order);
                bench.worker.handle(
                    DecoderCommand::Arrange(order.map(|chain| StreamId(chain as u64)).into()),
                    &mut drop,
                );
            }
            let reader = &mut bench.readers[order[random.usize(..4) / 3]];
            reader.release(reader.tail() + random.i64(0..1800));
            let fills: Vec<i64> = bench.readers.iter().map(|reader| reader.head() - reader.tail()).collect();
            for (filling, free) in filling.iter_mut().zip(fills.iter().map(|fill| WATERMARKS.capacity - fill))
            {
                *filling = free >= 6000 || (*filling && free > 1000);
            }
            let expected = order.into_iter().find(|&chain| filling[chain]);
            assert_eq!(bench.step(now), expected.map(|chain| chain as u64), "seed {seed}: {fills:?}");
        }
    }
}

#[test]
fn after_a_work_period_the_next_chain_gets_one_chunk() {
    let (mut bench, start) = (bench(false), Instant::now());
    let served: Vec<u64> =
        (0..9).filter_map(|step| bench.step(start + Duration::from_millis(20 * step))).collect();
    assert_eq!(served, [0, 0, 0, 1, 0, 0, 0, 1, 0]);
    assert_eq!(bench.readers[1].head(), PassageFrame(2000));
}

#[test]
fn a_panic_ends_its_chain_with_an_error_and_the_next_goes_on() {
    // The clock stands still: printing the panic's backtrace can outlast a work period.
    let (mut bench, now) = (bench(true), Instant::now());
    assert_eq!((0..1000).map(|_| bench.step(now)).find(|&id| id != Some(0)), Some(Some(1)));
    let DecoderEvent::Done(chain) = bench.events.remove(0) else { panic!() };
    let ChainOutcome { end: PassageFrame(100), error: Some(error), .. } = chain.into_outcome() else {
        panic!()
    };
    assert_eq!(error.to_string(), "the decoder panicked: index out of bounds");
}

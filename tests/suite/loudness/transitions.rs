//! What is heard under `transitions auto`, by the rendered samples.
//!
//! Most tests put the first song on the left and the second on the right, so that each can be seen by itself.

use std::ops::Range;

use serde_json::json;

use super::*;
use crate::support::audio::*;

const AUTO: &str = "--set transitions=auto";
/// Each case is tried on a loud recording and on a quiet one. These are their peak levels.
const LEVELS: [f64; 2] = [-3.0, -33.0];

fn on_side(side: usize, audio: &[[f64; 2]]) -> Audio {
    audio.iter().map(|frame| std::array::from_fn(|own| if own == side { frame[own] } else { 0.0 })).collect()
}

/// Returns the frames from the first to the last in which this side has any sound.
fn sounding(audio: &[[f64; 2]], side: usize) -> Range<usize> {
    let has_sound = |frame: &[f64; 2]| frame[side] != 0.0;
    audio.iter().position(has_sound).unwrap()..audio.iter().rposition(has_sound).unwrap() + 1
}

fn seconds(frames: usize) -> f64 {
    frames as f64 / RATE as f64
}

/// Renders a song that has these parts, and then a plain one with silence around it, which must be heard whole and at
/// full level. Returns the first song, what was heard of it from its first sound on, and when the second began in that.
fn lead_into_plain_song(parts: &[(f64, f64, f64)], level: f64) -> (Audio, Audio, f64) {
    let rig = Rig::new();
    let parts: Vec<_> = parts.iter().map(|&(from, to, time)| (level + from, level + to, time)).collect();
    let first = on_side(0, &tone(&parts));
    let second = on_side(1, &tone(&[steady(SILENT, 2.5), steady(level, 14.0), steady(SILENT, 2.0)]));
    flac(&rig, "first.flac", &first, "");
    flac(&rig, "second.flac", &second, "");
    // The fixed crossfade must have no say.
    let heard = rig.render(&format!("{AUTO} --set crossfade_time=2 first.flac second.flac"));
    let (left, right) = (sounding(&heard, 0), sounding(&heard, 1));
    assert_same(&on_side(1, &heard[right.clone()]), trimmed(&second), "the second song");
    assert!(left.start < frames(0.2) && heard.len() - right.end < frames(0.2), "silence is left at an end");
    (trimmed(&first).into(), on_side(0, &heard[left.clone()]), seconds(right.start - left.start))
}

#[test]
fn silence_is_left_out_and_a_sudden_ending_is_heard_whole_with_the_next_song_close_behind() {
    for level in LEVELS {
        let (song, heard, next_at) =
            lead_into_plain_song(&[steady(SILENT, 3.0), steady(0.0, 6.33), steady(SILENT, 4.0)], level);
        assert_same(&heard, &song, "the first song");
        assert!((6.33..6.63).contains(&next_at), "{next_at}");
    }
}

#[test]
fn hiss_counts_as_silence_and_is_cut_without_a_step() {
    let rig = Rig::new();
    // The offset is not heard, but a bare cut would make a click of it. It is gone at the file's own ends.
    let offset = |audio: Audio| -> Audio {
        let at = |index: usize| 0.125 * seconds(index.min(audio.len() - index)).min(1.0);
        audio.iter().enumerate().map(|(index, frame)| frame.map(|sample| sample + at(index))).collect()
    };
    let hiss = noise(frames(3.0), 16, 0.001, 1);
    let hum = sine(100.0, frames(4.0), RATE as u32);
    flac(&rig, "tape.flac", &offset([&hiss[..], &hum, &hiss].concat()), "");
    let heard = [&[[0.0; 2]], &rig.render(&format!("{AUTO} tape.flac tape.flac"))[..], &[[0.0; 2]]].concat();
    assert!(largest_step(&heard) < 0.01, "{}", largest_step(&heard));
    assert!(heard.len() < frames(8.5), "{}", seconds(heard.len()));
}

#[test]
fn the_next_song_comes_in_over_a_fade_out() {
    for level in LEVELS {
        // The fade passes −8 LU after 1.3 s, and −42 LU after 7 s.
        let (song, heard, next_at) =
            lead_into_plain_song(&[steady(0.0, 30.0), (0.0, -60.0, 10.0), steady(SILENT, 3.0)], level);
        assert_near(next_at, 31.5, 0.3, "the second song's first note");
        assert_near(seconds(heard.len()), 37.0, 0.3, "the first song's end");
        assert_same(&heard[..frames(36.7)], &song[..frames(36.7)], "the fade");
    }
}

#[test]
fn the_last_of_a_very_long_fade_is_left_out_only_under_another_song() {
    let parts = [steady(0.0, 40.0), (0.0, -48.0, 40.0)];
    let (_, heard, next_at) = lead_into_plain_song(&parts, LEVELS[0]);
    // The song's loudness is 0.7 LU below its first part's. So the fade passes −20 LU, its lead-out, after 57.25 s.
    assert_near(seconds(heard.len()), 67.25, 0.2, "the first song's end");
    assert_near(seconds(heard.len()) - next_at, 7.0, 0.1, "the overlap, which is half of the second song");
    let rig = Rig::new();
    flac(&rig, "alone.flac", &tone(&parts.map(|(from, to, time)| (from - 3.0, to - 3.0, time))), "");
    assert_near(seconds(rig.render(&format!("{AUTO} alone.flac")).len()), 75.5, 0.5, "its end when alone");
}

#[test]
fn a_pause_stays_and_so_does_what_follows_it() {
    for (level, pause, coda) in [(LEVELS[0], 20.0, steady(0.0, 2.0)), (LEVELS[1], 2.0, steady(-15.0, 3.0))] {
        let (song, heard, next_at) = lead_into_plain_song(
            &[steady(0.0, 10.0), steady(SILENT, pause), coda, steady(SILENT, 2.0)],
            level,
        );
        assert_same(&heard, &song, "the first song");
        assert_near(next_at, seconds(song.len()) + 0.15, 0.15, "the second song's first note");
    }
}

#[test]
fn a_faint_beginning_is_heard_whole_under_the_song_before() {
    let rig = Rig::new();
    let first = on_side(0, &tone(&[steady(-6.0, 10.0)]));
    let second = on_side(1, &tone(&[steady(-42.0, 3.0), steady(-6.0, 10.0)]));
    flac(&rig, "first.flac", &first, "");
    flac(&rig, "second.flac", &second, "");
    let heard = rig.render(&format!("{AUTO} first.flac second.flac"));
    assert_same(&on_side(0, &heard[..first.len()]), &first, "the first song");
    assert_same(&on_side(1, &heard[heard.len() - second.len()..]), &second, "the second song");
    assert_near(seconds(heard.len()), 20.0, 0.1, "the length");
}

/// This song has something for every rule to act on.
fn padded_song() -> Audio {
    tone(&[steady(SILENT, 1.0), steady(-6.0, 5.0), (-6.0, -66.0, 3.0), steady(SILENT, 1.0)])
}

#[test]
fn an_album_and_a_cue_sheet_stay_bit_for_bit_and_lead_into_other_songs() {
    let (rig, song) = (Rig::new(), padded_song());
    for (track, artist) in [(1, "Ada"), (2, "Ada feat. Bo"), (3, "Cy|ALBUMARTIST=Ada")] {
        flac(
            &rig,
            &format!("album/{track}.flac"),
            &song,
            &format!("ALBUM=Dawn|TRACKNUMBER={track}|ARTIST={artist}"),
        );
    }
    let all = song.repeat(3);
    flac(&rig, "disc/all.flac", &all, "");
    let track = |n: usize| format!("TRACK 0{n} AUDIO\nPERFORMER P{n}\nINDEX 01 00:{}0:00\n", n - 1);
    rig.write("disc/all.cue", format!("FILE all.flac WAVE\n{}{}{}", track(1), track(2), track(3)));
    flac(&rig, "single.flac", &song, "");
    for album in ["album", "disc"] {
        assert_same(&rig.render(&format!("{AUTO} --set crossfade_time=2 {album}")), &all, album);
        let heard = rig.render(&format!("{AUTO} single.flac {album} single.flac"));
        let middle = &all[frames(4.0)..frames(26.0)];
        assert!(
            heard.windows(middle.len()).any(|stretch| stretch == middle),
            "{album}: its joins have changed"
        );
        // Each of the outer songs keeps 5.5 s before its lead-out, and the last one its fade.
        assert_near(seconds(heard.len()), 5.5 + 25.5 + 7.2, 0.4, album);
    }
    // Out of their order, an album's tracks are songs like any others.
    assert_near(
        seconds(rig.render(&format!("{AUTO} album/3.flac album/1.flac")).len()),
        5.5 + 7.2,
        0.3,
        "shuffled",
    );
}

#[test]
fn a_compilation_gets_transitions_unless_its_sound_runs_across_the_join() {
    let (rig, song) = (Rig::new(), padded_song());
    let mix = music(frames(12.0), RATE as u32);
    let ways = ["COMPILATION=1|ARTIST=Ada", "ALBUMARTIST=Various Artists|ARTIST=Ada", "ARTIST=Band #"];
    for (number, way) in ways.into_iter().enumerate() {
        for (track, half) in (1..).zip(mix.chunks(frames(6.01))) {
            let tags = format!("ALBUM=Hits|TRACKNUMBER={track}|{}", way.replace('#', &track.to_string()));
            flac(&rig, &format!("hits{number}/{track}.flac"), &song, &tags);
            flac(&rig, &format!("mix{number}/{track}.flac"), half, &tags);
        }
        assert_near(seconds(rig.render(&format!("{AUTO} hits{number}")).len()), 5.5 + 7.2, 0.3, way);
        assert_same(&rig.render(&format!("{AUTO} --set crossfade_time=2 mix{number}")), &mix, way);
        // Under `fixed`, it is crossfaded as songs without an album are.
        flac(&rig, "single.flac", &song, "");
        let singles = rig.render("--set crossfade_time=3 single.flac single.flac");
        assert_eq!(singles.len(), frames(17.0));
        assert_same(&rig.render(&format!("--set crossfade_time=3 hits{number}")), &singles, way);
    }
}

#[test]
fn an_album_s_track_without_a_number_is_not_taken_to_follow_one_that_has_a_number() {
    let (rig, song) = (Rig::new(), padded_song());
    flac(&rig, "seventh.flac", &song, "ALBUM=Tides|ARTIST=Ada|TRACKNUMBER=7");
    for name in ["extra.flac", "other.flac"] {
        flac(&rig, name, &song, "ALBUM=Tides|ARTIST=Ada");
    }
    let heard = rig.render(&format!("{AUTO} seventh.flac extra.flac"));
    assert_near(seconds(heard.len()), 5.5 + 7.2, 0.3, "the length with a transition");
    assert_same(&rig.render(&format!("{AUTO} extra.flac other.flac")), &song.repeat(2), "no numbers at all");
}

#[test]
fn spoken_word_and_the_owner_s_points_stay_as_they_are() {
    let (rig, song) = (Rig::new(), padded_song());
    flac(&rig, "book.flac", &song, "GENRE=Hörbuch");
    flac(&rig, "talks/talk.flac", &song, "");
    rig.sh("ffmpeg -i talks/talk.flac -c:a alac -f mp4 book.m4b");
    let folders =
        format!("--set root_folder={} --set 'spoken_folders=Books, talks'", rig.music("").display());
    let heard = rig.render(&format!("{AUTO} {folders} book.flac talks/talk.flac book.m4b book.flac"));
    assert_same(&heard, &song.repeat(4), "spoken word");

    let short = tone(&[steady(SILENT, 0.6), steady(-6.0, 0.6), steady(SILENT, 0.6)]);
    flac(&rig, "short.flac", &short, "");
    flac(&rig, "beep.flac", &tone(&[steady(-6.0, 0.2)]), "");
    let daemon = rig.start(AUTO);
    let mut script = rig.connect();
    for stretch in [json!({"start": 0.1}), json!({"end": 1.7}), json!({})] {
        let mut request = json!({"analyze": stretch});
        request["analyze"]["path"] = json!(rig.music("short.flac"));
        assert_near(
            script.ask(request)["analysis"]["start"].as_f64().unwrap(),
            0.55,
            0.01,
            "the found start",
        );
    }
    rig.sh("segue passage save a short.flac --start 0.1 && segue passage save b short.flac --end 1.7");
    rig.sh("segue passage save c short.flac --lead-out 1.8 && segue add --passage a --passage b --passage c beep.flac");
    let expected =
        [&short[frames(0.1)..], &short[..frames(1.7)], &short, &tone(&[steady(-6.0, 0.2)])].concat();
    assert_same(&rig.finish(daemon), trimmed(&expected), "given points");
}

#[test]
fn songs_at_other_rates_are_trimmed_and_overlapped_too() {
    let rig = Rig::new();
    for (side, name) in ["first", "second"].into_iter().enumerate() {
        flac(&rig, "source.flac", &on_side(side, &padded_song()), "");
        rig.sh(&format!("ffmpeg -i source.flac -ar 48000 {name}.flac"));
    }
    let heard = rig.render(&format!("{AUTO} first.flac second.flac"));
    let alone = on_side(1, &rig.render("second.flac"));
    let notes = |audio: &[[f64; 2]]| audio.iter().position(|frame| frame[1].abs() > 0.1).unwrap();
    assert_near(seconds(notes(&heard)), 5.6, 0.2, "the second song's first note");
    let length = frames(6.5);
    assert_close(
        &on_side(1, &heard[notes(&heard)..][..length]),
        &alone[notes(&alone)..][..length],
        1e-6,
        "the second song",
    );
}

#[test]
fn real_songs_follow_each_other_without_dead_air_and_lose_none_of_their_sound() {
    let songs = real_songs(&[4, 17]);
    let [first, second] = &songs[..] else { return };
    let rig = Rig::new();
    // Each side of these files has one song alone, with a further two seconds of silence at its ends.
    for (name, song, pan) in [("first", first, "c0=c0"), ("second", second, "c1=c0")] {
        let filter = format!("adelay=2s:all=1,apad=pad_dur=2,pan=stereo|{pan}");
        rig.sh(&format!(
            "ffmpeg -i {} -map_metadata -1 -af '{filter}' -sample_fmt s16 {name}.flac",
            song.display()
        ));
    }
    let heard = rig.render(&format!("{AUTO} first.flac second.flac"));
    let power = |frames: &[[f64; 2]]| frames.as_flattened().iter().map(|sample| sample * sample).sum::<f64>();
    let [first, second] = ["-i first.flac", "-i second.flac"].map(|song| rig.reference(song));
    assert_near(
        power(&heard) / (power(&first) + power(&second)),
        1.0,
        1e-4,
        "the share of sound that is left",
    );
    let mean = power(&heard) / heard.len() as f64;
    let join = sounding(&heard, 1).start;
    let around = heard[join - frames(5.0)..join + frames(5.0)].chunks(frames(1.0));
    assert!(around.map(|second| power(second) / RATE as f64).all(|own| own > mean / 1000.0));
}

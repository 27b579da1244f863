//! `segue pair` asks a helper, which the test plays. The virtual board has the real one.

use std::os::unix::net::UnixListener;

use super::*;

#[test]
fn the_helper_s_answer_is_passed_on() {
    let rig = Rig::new();
    let _daemon = rig.start("--pairing-socket ../pairing");
    rig.refused("segue pair", &["Bluetooth is off", "--bluetooth"]);
    let listener = UnixListener::bind(rig.path("pairing")).unwrap();
    let helper = std::thread::spawn(move || {
        for answer in ["the box has no Bluetooth controller\n", "", "ok\n", "ok\n"] {
            listener.accept().unwrap().0.write_all(answer.as_bytes()).unwrap();
        }
    });
    rig.refused("segue pair", &["no Bluetooth controller"]);
    rig.refused("segue pair", &["does not answer"]);
    assert!(rig.sh("segue pair").contains("two minutes"));
    rig.sh("segue card bind 1 pair && segue card swipe 1");
    helper.join().unwrap();
}

//! What the collections' own calls cannot show of the lane.

use super::Lane;
use std::sync::mpsc;
use std::thread;

#[test]
fn a_writer_prepares_only_while_the_lane_is_contended() {
    static LANE: Lane<u32> = Lane::new(0);
    let prepares = |lane: &Lane<u32>, answer| {
        let mut is_called = false;
        *lane.enter_after(|| {
            is_called = true;
            answer
        }) += 1;
        is_called
    };
    let collide = || {
        let ((entered, has_entered), (go, may_go)) = (mpsc::channel(), mpsc::channel());
        thread::spawn(move || {
            let _turn = LANE.enter();
            entered.send(()).unwrap();
            may_go.recv().unwrap()
        });
        has_entered.recv().unwrap();
        drop(LANE.enter_after(|| go.send(()).is_ok()));
    };
    assert!(!prepares(&LANE, true));

    collide();
    assert!(!prepares(&Lane::new(0), true));
    let prepared = Vec::from_iter((0..100).map(|_| prepares(&LANE, true)));
    assert!(prepared[..64].iter().all(|&is| is) && !prepared[64..].contains(&true));

    collide();
    assert!(prepares(&LANE, false) && !prepares(&LANE, true));
    assert_eq!(*LANE.enter(), 103);
}

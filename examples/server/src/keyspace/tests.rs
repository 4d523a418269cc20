//! What the gate lets run at once, shown with a write that stays open until it is told to end.

use std::sync::mpsc::channel;
use std::thread;

use super::Keyspace;

#[test]
fn an_open_write_holds_up_neither_a_read_of_its_key_nor_a_new_key() {
    let keyspace = &Keyspace::default();
    let add =
        |key: &[u8]| keyspace.shared(|keys| keys.write(key, |tx| tx.insert(b"a", 1.0).unwrap()));
    let len = |key: &[u8]| keyspace.shared(|keys| keys.get(key).len());
    add(b"t");

    let (opened, is_open) = channel();
    let (finish, may_finish) = channel();
    thread::scope(|scope| {
        scope.spawn(move || {
            keyspace.shared(|keys| {
                keys.write(b"t", |tx| {
                    tx.insert(b"b", 2.0).unwrap();
                    opened.send(()).unwrap();
                    may_finish.recv().unwrap()
                })
            })
        });
        is_open.recv().unwrap();
        add(b"new");
        let seen = (len(b"t"), len(b"new"));
        finish.send(()).unwrap();
        assert_eq!(seen, (1, 1));
    });
    assert_eq!(len(b"t"), 2);
}

#[test]
fn an_emptied_set_leaves_the_map() {
    let keyspace = Keyspace::default();
    keyspace.shared(|keys| keys.write(b"t", |tx| tx.insert(b"a", 1.0).unwrap()));
    assert_eq!(keyspace.gate.read().sets.len(), 1);
    keyspace.shared(|keys| keys.write_existing(b"t", |tx| tx.pop_min()));
    assert_eq!(keyspace.gate.read().sets.len(), 0);
}

#[test]
fn a_write_behind_another_is_pending_and_leaves_its_thread_free() {
    use std::task::{Context, Waker};
    let keyspace = Keyspace::default();
    let mut behind = Box::pin(keyspace.outwait_writer(b"key"));
    let mut is_ready = || {
        let mut context = Context::from_waker(Waker::noop());
        behind.as_mut().poll(&mut context).is_ready()
    };
    keyspace.shared(|keys| {
        keys.write(b"key", |tx| {
            tx.insert(b"member", 1.0).unwrap();
            std::thread::scope(|threads| assert!(!threads.spawn(&mut is_ready).join().unwrap()));
        });
    });
    assert!(is_ready());
}

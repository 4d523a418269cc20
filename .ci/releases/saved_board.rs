/// Goes at the end of the service's tests in each release whose service stored its board with `save`.
#[tokio::test]
async fn a_board_that_the_release_saved_still_opens() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("board.dump");
    let saved = include_bytes!("../../../tests/file/fixtures/text.skiprank");
    std::fs::write(&file, saved).unwrap();
    let app = skiprank_service::app(file).unwrap();
    let top = json!([standing(1, &"x".repeat(300), 1.0)]);
    assert_eq!(get(&app, "/page?skip=0&take=1").await, (200, top));
}

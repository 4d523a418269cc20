//! What the targets for the byte formats share.

use skiprank::format::Element;

/// Returns `data` under a true size field and over an end byte, so that its entries get read.
pub fn with_true_size(data: &[u8]) -> Vec<u8> {
    let size = data.len() as u32 + 5;
    [&size.to_le_bytes(), data, &[0xFF]].concat()
}

/// Asserts that walks from the front, from the back and from both ends meet the same `len` items.
pub fn assert_walks_agree<I>(iter: I, len: usize)
where
    I: DoubleEndedIterator<Item: PartialEq> + ExactSizeIterator + Clone,
{
    let forward: Vec<_> = iter.clone().collect();
    assert_eq!(forward.len(), len);
    assert!(iter.clone().rev().eq(forward.into_iter().rev()));

    let mut expected = iter.clone().collect::<Vec<_>>().into_iter();
    let mut iter = iter;
    for _ in 0..len / 2 + 1 {
        assert_eq!(iter.len(), expected.len());
        assert!(iter.next() == expected.next());
        assert!(iter.next_back() == expected.next_back());
    }
}

/// Asserts that two lists stand for the same strings, however each stores them.
pub fn assert_same_strings<'a, 'b>(
    a: impl IntoIterator<Item = Element<'a>>,
    b: impl IntoIterator<Item = Element<'b>>,
) {
    let b = b.into_iter().map(Element::to_bytes);
    assert!(a.into_iter().map(Element::to_bytes).eq(b));
}

/// Defines the target for `Listpack` or `Ziplist`, which have the same methods.
#[macro_export]
macro_rules! list_target {
    ($List:ty) => {
        libfuzzer_sys::fuzz_target!(|data: &[u8]| {
            for bytes in [data.to_vec(), $crate::with_true_size(data)] {
                let Ok(mut list) = <$List>::from_bytes(&bytes[..]) else {
                    continue;
                };
                assert_eq!(list.as_bytes(), bytes);
                $crate::assert_walks_agree(list.iter(), list.len());

                let mut rebuilt = <$List>::new();
                for element in &list {
                    rebuilt.push(element).unwrap();
                }
                $crate::assert_same_strings(&list, &rebuilt);

                for list in [&mut list, &mut rebuilt] {
                    list.push(data).unwrap();
                    assert_eq!(<$List>::from_bytes(list.as_bytes()).as_ref(), Ok(&*list));
                    assert_eq!(list.iter().next_back().unwrap().to_bytes(), data);
                }
            }
        });
    };
}

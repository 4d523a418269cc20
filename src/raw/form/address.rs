//! IP addresses. They have forms of their own, so that a file of numbers is never read as one of addresses.

use super::codec::{Bytes, Codec, Form, Lend};
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};

macro_rules! address_forms {
    ($($address:ident: $len:literal),*) => {$(
        impl Form for $address {}

        impl Lend for $address {
            type Lent<'a> = Self;
        }

        impl Codec for $address {
            const LEN: Option<usize> = Some($len);
            type Buffer<'a> = [u8; $len];

            fn kind() -> String {
                stringify!($address).to_owned()
            }

            #[inline]
            fn is_valid(bytes: &[u8]) -> bool {
                bytes.len() == $len
            }

            #[inline]
            fn encode<'a>(member: Self::Lent<'a>) -> Self::Buffer<'a> {
                member.octets()
            }

            #[inline]
            fn decode<'a>(bytes: Bytes<'a, Self>) -> Self::Lent<'a> {
                <[u8; $len]>::try_from(bytes.0).expect("the form's length").into()
            }
        }
    )*};
}

address_forms!(Ipv4Addr: 4, Ipv6Addr: 16);

impl Form for IpAddr {}

impl Lend for IpAddr {
    type Lent<'a> = Self;
}

/// The IP version, 4 or 6, and then the address as a big-endian number of 128 bits.
impl Codec for IpAddr {
    const LEN: Option<usize> = Some(17);
    type Buffer<'a> = [u8; 17];

    fn kind() -> String {
        "IpAddr".to_owned()
    }

    #[inline]
    fn is_valid(bytes: &[u8]) -> bool {
        match bytes {
            [4, padding @ .., _, _, _, _] => padding == [0; 12],
            [6, address @ ..] => address.len() == 16,
            _ => false,
        }
    }

    #[inline]
    fn encode<'a>(member: Self::Lent<'a>) -> Self::Buffer<'a> {
        let (version, bits) = match member {
            Self::V4(address) => (4, address.to_bits().into()),
            Self::V6(address) => (6, address.to_bits()),
        };
        let mut bytes = [version; 17];
        bytes[1..].copy_from_slice(&bits.to_be_bytes());
        bytes
    }

    #[inline]
    fn decode<'a>(bytes: Bytes<'a, Self>) -> Self::Lent<'a> {
        let bits = u128::from_be_bytes(bytes.0[1..].try_into().expect("the form's length"));
        match bytes.0[0] {
            4 => Ipv4Addr::from_bits(bits as u32).into(),
            _ => Ipv6Addr::from_bits(bits).into(),
        }
    }
}

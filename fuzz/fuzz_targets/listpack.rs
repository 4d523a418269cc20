//! Any bytes are refused, or are a listpack that walks both ways, grows and can be built again.

#![no_main]

skiprank_fuzz::list_target!(skiprank::format::Listpack);

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::*;

#[test]
fn reading_creates_nothing() {
    let (_folder, store) = fresh();
    let hash = Hash::of(b"absent");
    assert_eq!(store.get::<u8>("collection", "name"), Ok(None));
    assert_eq!(store.names("collection"), Ok(Vec::new()));
    assert!(store.field(&hash).unwrap().is_none() && store.free_bytes().is_some());
    drop(store.lease().unwrap());
    store.remove("collection", "name").unwrap();
    store.release(&hash).unwrap();
    store.gc(&take_all()).unwrap();
    store.verify(true).unwrap();
    assert!(!store.path().exists());
}

#[test]
fn documents_are_replaced_listed_and_removed() {
    let (_folder, store) = fresh();
    let collection = format!("histories/{}", Hash::of(b"history"));
    for (name, value) in [("b", 1), ("a", 2), ("b", 3)] {
        store.put(&collection, name, &value).unwrap();
    }
    assert_eq!(store.names(&collection).unwrap(), ["a", "b"]);
    assert_eq!(store.get(&collection, "b"), Ok(Some(3)));
    store.remove(&collection, "a").unwrap();
    assert_eq!(store.names(&collection).unwrap(), ["b"]);
    assert!(store.put("..", "name", &1).is_err() && store.put("collection", "a/b", &1).is_err());
}

#[test]
fn the_bytes_of_a_document_are_fixed() {
    let (_folder, store) = fresh();
    store.put("collection", "name", &json!({"x": 0.5})).unwrap();
    let rest = "\",\"format\":1,\"content\":{\"x\":0.5}}\n";
    let text = fs::read_to_string(store.path().join("documents/collection/name.json")).unwrap();
    assert_eq!(text, format!("{{\"blake3\":\"{}{rest}", blake3::hash(rest.as_bytes())));
}

proptest! {
    #![proptest_config(Config { cases: 8, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn floats_come_back_exactly(mut bits in prop::collection::vec(any::<u64>(), 1000)) {
        let (_folder, store) = fresh();
        bits.extend([-0.0, 5e-324, f64::MAX, 0.1 + 0.2].map(f64::to_bits));
        bits.retain(|bits| f64::from_bits(*bits).is_finite());
        store.put("collection", "name", &bits.iter().copied().map(f64::from_bits).collect::<Vec<_>>()).unwrap();
        let back: Vec<f64> = store.get("collection", "name").unwrap().unwrap();
        prop_assert_eq!(back.into_iter().map(f64::to_bits).collect::<Vec<_>>(), bits);
    }
}

#[test]
fn every_flipped_bit_and_every_cut_in_a_document_is_found() {
    let (_folder, store) = fresh();
    store.put("collection", "name", &1.5).unwrap();
    let path = store.document_path("collection", "name").unwrap();
    let sound = fs::read(&path).unwrap();
    let flipped = (0..8 * sound.len()).map(|bit| {
        let mut bytes = sound.clone();
        bytes[bit / 8] ^= 1 << (bit % 8);
        bytes
    });
    for bytes in flipped.chain((0..sound.len()).map(|length| sound[..length].to_vec())) {
        fs::remove_file(&path).unwrap();
        fs::write(&path, bytes).unwrap();
        assert_damaged(store.get::<f64>("collection", "name"), &path);
    }
}

#[test]
fn a_record_under_another_key_is_damaged() {
    let (_folder, store) = fresh();
    [1, 2].iter().for_each(|tag| store.put_record(&record(*tag)).unwrap());
    assert_eq!(store.record(&record(1).key), Ok(Some(record(1))));
    let files = files_in(&store.path().join("documents"));
    fs::copy(&files[0], &files[1]).unwrap();
    assert_damaged(store.record(&store.record_keys().unwrap()[1]), &files[1]);
    assert_eq!(store.verify(true).unwrap().damaged[0].path, files[1]);
    assert_eq!(store.record_keys().unwrap().len(), 1);
}

#[test]
fn a_newer_format_is_refused_and_left_alone() {
    let (_folder, store) = fresh();
    let is_refusal = |error| matches!(error, Some(Error::BadInput(text)) if text.contains("format 2, newer"));
    store.put("collection", "name", &1).unwrap();
    let path = store.document_path("collection", "name").unwrap();
    for rest in ["\",\"format\":2,\"content\":1}", "\",\"format\":2,\"other\":[]}"] {
        fs::write(&path, format!("{{\"blake3\":\"{}{rest}", Hash::of(rest.as_bytes()))).unwrap();
        assert!(is_refusal(store.get::<u8>("collection", "name").err()));
        assert!(is_refusal(store.verify(true).err()) && path.exists());
    }
    fs::write(store.path().join("format.json"), "{\"format\": 2}").unwrap();
    assert!(is_refusal(Store::open(store.path()).err()));
}

#[test]
fn a_file_is_no_store() {
    let (_folder, store) = fresh();
    fs::write(store.path(), "mine").unwrap();
    for path in [store.path().to_owned(), store.path().join("below"), PathBuf::new()] {
        assert!(matches!(Store::open(&path), Err(Error::BadInput(_))));
    }
}

#[test]
fn hashes_may_be_abbreviated() {
    let (_folder, store) = fresh();
    let field = stored(&store, 0, KeepReason::Kept);
    let dropped = ["0", "1"].map(|last| format!("{}{last}", "e".repeat(63)));
    dropped.iter().for_each(|name| store.put("origins", name, &()).unwrap());
    store.put("origins", &field.to_string(), &()).unwrap();
    assert_eq!(store.resolve(&field.short().to_uppercase()), Ok(field));
    assert_eq!(store.resolve(&dropped[1]), dropped[1].parse());
    for (prefix, cause) in
        [("eeee", "ambiguous"), ("0123456", "no field"), ("", "not a hash"), ("é", "not a hash")]
    {
        assert!(matches!(store.resolve(prefix), Err(Error::BadInput(text)) if text.contains(cause)));
    }
    store.put_record(&record(1)).unwrap();
    for hash in [record(1).key, record(1).output] {
        assert_eq!(store.find(&hash.short()), Ok((hash, vec![record(1)])));
    }
    assert_eq!(store.find(&field.short()), Ok((field, Vec::new())));
}

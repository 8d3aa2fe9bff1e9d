//! A list of values for each key, all in one array (compressed sparse rows).

use std::marker::PhantomData;
use std::ops::Index;

use cranelift_entity::EntityRef;

/// Built once and then only read. It costs two allocations however many keys there are.
#[derive(Clone, Debug)]
pub struct Multimap<K, V> {
    /// The values of key `k` are `values[starts[k]..starts[k + 1]]`.
    starts: Vec<u32>,
    values: Vec<V>,
    key: PhantomData<K>,
}

impl<K: EntityRef, V: Copy> Multimap<K, V> {
    /// Groups `pairs` by a counting sort, so each key's values keep their order.
    pub fn new(key_count: usize, pairs: impl DoubleEndedIterator<Item = (K, V)> + Clone) -> Self {
        let mut starts = vec![0; key_count + 1];
        let mut values = Vec::with_capacity(pairs.size_hint().0);
        for (key, value) in pairs.clone() {
            starts[key.index()] += 1;
            values.push(value);
        }
        for key in 0..key_count {
            starts[key + 1] += starts[key];
        }
        // Each entry is now the end of its list. Filling from the back turns it into the start.
        for (key, value) in pairs.rev() {
            starts[key.index()] -= 1;
            values[starts[key.index()] as usize] = value;
        }
        Self { starts, values, key: PhantomData }
    }

    pub fn key_count(&self) -> usize {
        self.starts.len() - 1
    }
}

impl<K: EntityRef, V> Index<K> for Multimap<K, V> {
    type Output = [V];

    fn index(&self, key: K) -> &[V] {
        &self.values[self.starts[key.index()] as usize..self.starts[key.index() + 1] as usize]
    }
}

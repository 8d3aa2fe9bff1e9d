//! A bit set that stores only its nonzero words.
//!
//! A large function has many blocks and many facts, but few facts hold at any one block. Plain
//! bit vectors would take blocks × facts space to say so.

use smallvec::SmallVec;

const WORD_BITS: usize = u64::BITS as usize;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct BitSet {
    /// Each word with its index, sorted by index. No word is zero, so equal sets compare equal.
    words: SmallVec<[(usize, u64); 1]>,
}

impl BitSet {
    pub fn contains(&self, bit: usize) -> bool {
        self.find(bit).is_ok_and(|at| self.words[at].1 & mask(bit) != 0)
    }

    pub fn insert(&mut self, bit: usize) {
        match self.find(bit) {
            Ok(at) => self.words[at].1 |= mask(bit),
            Err(at) => self.words.insert(at, (bit / WORD_BITS, mask(bit))),
        }
    }

    /// The members, in increasing order.
    pub fn iter(&self) -> impl Iterator<Item = usize> {
        self.words.iter().flat_map(|&(index, word)| {
            let without_lowest = |&rest: &u64| Some(rest & (rest - 1)).filter(|&rest| rest != 0);
            std::iter::successors(Some(word), without_lowest)
                .map(move |rest| index * WORD_BITS + rest.trailing_zeros() as usize)
        })
    }

    pub fn union_with(&mut self, other: &Self) {
        if other.words.is_empty() {
            return;
        }
        let mut merged = SmallVec::with_capacity(self.words.len().max(other.words.len()));
        let mut ours = self.words.iter().copied().peekable();
        for &(index, word) in &other.words {
            while let Some(earlier) = ours.next_if(|&(our_index, _)| our_index < index) {
                merged.push(earlier);
            }
            let same = ours.next_if(|&(our_index, _)| our_index == index);
            merged.push((index, word | same.map_or(0, |(_, word)| word)));
        }
        merged.extend(ours);
        self.words = merged;
    }

    pub fn intersect_with(&mut self, other: &Self) {
        self.narrow(other, |ours, theirs| ours & theirs);
    }

    pub fn subtract(&mut self, other: &Self) {
        self.narrow(other, |ours, theirs| ours & !theirs);
    }

    /// Combines each of our words with the matching word of `other`.
    fn narrow(&mut self, other: &Self, combine: impl Fn(u64, u64) -> u64) {
        let mut theirs = other.words.iter().copied().peekable();
        for (index, word) in &mut self.words {
            while theirs.next_if(|&(their_index, _)| their_index < *index).is_some() {}
            let same = theirs.next_if(|&(their_index, _)| their_index == *index);
            *word = combine(*word, same.map_or(0, |(_, word)| word));
        }
        self.words.retain(|&mut (_, word)| word != 0);
    }

    /// Where the word that holds `bit` is, or else where it belongs.
    fn find(&self, bit: usize) -> Result<usize, usize> {
        self.words.binary_search_by_key(&(bit / WORD_BITS), |&(index, _)| index)
    }
}

fn mask(bit: usize) -> u64 {
    1 << (bit % WORD_BITS)
}

impl Extend<usize> for BitSet {
    fn extend<I: IntoIterator<Item = usize>>(&mut self, bits: I) {
        for bit in bits {
            self.insert(bit);
        }
    }
}

impl FromIterator<usize> for BitSet {
    fn from_iter<I: IntoIterator<Item = usize>>(bits: I) -> Self {
        let mut set = Self::default();
        set.extend(bits);
        set
    }
}

//! `.eh_frame_hdr`, the sorted table in which unwinders look up a function's entry of `.eh_frame`.

use gimli::constants::{DW_EH_PE_datarel, DW_EH_PE_pcrel, DW_EH_PE_sdata4, DW_EH_PE_udata4};

use super::image::{Area, Image};

const HEADER_BYTES: usize = 12;
const ROW_BYTES: usize = 8;
/// An entry starts with its length, the distance to its common part, and the distance to its code.
const COMMON_PART_FIELD: usize = 4;
const CODE_FIELD: usize = 8;

pub struct FrameIndex {
    /// The sections `.eh_frame_hdr` and `.eh_frame`.
    pub section: usize,
    frames: usize,
    /// The offset of each function's entry.
    entries: Vec<usize>,
}

impl FrameIndex {
    /// Makes room for the table.
    pub fn add(image: &mut Image) -> Self {
        let frames = image.sections.iter().position(|section| section.name == ".eh_frame");
        let frames = frames.expect("every object has unwind information");
        let bytes = &mut image.sections[frames].bytes;
        let mut entries = Vec::new();
        let mut offset = 0;
        while offset < bytes.len() {
            if word(bytes, offset + COMMON_PART_FIELD) != 0 {
                entries.push(offset);
            }
            offset += 4 + word(bytes, offset) as usize;
        }
        // A length of zero ends the list.
        bytes.extend([0; 4]);
        let room = vec![0; HEADER_BYTES + ROW_BYTES * entries.len()];
        let section = image.add_section(".eh_frame_hdr", Area::Constants, 4, room);
        Self { section, frames, entries }
    }

    /// To be called once the image is relocated. The table's distances are from its own start.
    pub fn fill(&self, image: &mut Image) {
        let frames = &image.sections[self.frames];
        let to_frames =
            (frames.address as i64 - image.sections[self.section].address as i64) as i32;
        let mut rows: Vec<[i32; 2]> = Vec::new();
        for &offset in &self.entries {
            let to_entry = to_frames + offset as i32;
            let to_code = to_entry + CODE_FIELD as i32 + word(&frames.bytes, offset + CODE_FIELD);
            rows.push([to_code, to_entry]);
        }
        rows.sort_unstable();

        // A version, and the encodings of the pointer to `.eh_frame`, the count and the rows.
        let mut table = vec![
            1,
            DW_EH_PE_pcrel.0 | DW_EH_PE_sdata4.0,
            DW_EH_PE_udata4.0,
            DW_EH_PE_datarel.0 | DW_EH_PE_sdata4.0,
        ];
        table.extend((to_frames - 4).to_le_bytes());
        table.extend((rows.len() as u32).to_le_bytes());
        for distance in rows.concat() {
            table.extend(distance.to_le_bytes());
        }
        image.sections[self.section].bytes = table;
    }
}

fn word(bytes: &[u8], offset: usize) -> i32 {
    i32::from_le_bytes(*bytes[offset..].first_chunk().expect("an entry is whole"))
}

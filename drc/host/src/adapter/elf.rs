//! What an executable or a shared library asks of the dynamic linker.

use std::fs::File;
use std::path::Path;

use object::elf::{self, FileHeader32, FileHeader64};
use object::read::elf::{Dyn, ElfFile, FileHeader, ProgramHeader};
use object::{Endianness, FileKind, Object, ObjectSymbol, ReadCache};

/// The facts that decide whether a program can be redirected.
#[derive(Debug, Default)]
pub(super) struct Binary {
    pub machine: u16,
    /// The file is started by the dynamic linker.
    pub dynamic: bool,
    pub needed: Vec<String>,
    /// Its `DT_RPATH` and `DT_RUNPATH`.
    pub search_path: Vec<String>,
    /// Mangled C++ names, like the next.
    pub imports: Vec<String>,
    /// The defined symbols that mention an RTI.
    pub definitions: Vec<String>,
}

impl Binary {
    /// `None` for anything but an ELF file that we can read. Only its tables are read.
    pub fn read(path: &Path) -> Option<Self> {
        let data = ReadCache::new(File::open(path).ok()?);
        match FileKind::parse(&data).ok()? {
            FileKind::Elf32 => Self::parse::<FileHeader32<Endianness>>(&data).ok(),
            FileKind::Elf64 => Self::parse::<FileHeader64<Endianness>>(&data).ok(),
            _ => None,
        }
    }

    fn parse<Header: FileHeader>(data: &ReadCache<File>) -> object::Result<Self> {
        let file = ElfFile::<Header, _>::parse(data)?;
        let (endian, sections) = (file.endian(), file.elf_section_table());
        let mut binary = Self {
            machine: file.elf_header().e_machine(endian),
            dynamic: file
                .elf_program_headers()
                .iter()
                .any(|it| it.p_type(endian) == elf::PT_INTERP),
            ..Self::default()
        };
        if let Some((entries, strings)) = sections.dynamic(endian, data)? {
            let strings = sections.strings(endian, data, strings)?;
            for entry in entries {
                let text = entry.val32(endian).and_then(|offset| strings.get(offset).ok());
                let text = || String::from_utf8_lossy(text.unwrap_or_default());
                match entry.tag32(endian) {
                    Some(elf::DT_NEEDED) => binary.needed.push(text().into_owned()),
                    Some(elf::DT_RPATH | elf::DT_RUNPATH) => {
                        binary.search_path.extend(text().split(':').map(String::from));
                    }
                    _ => {}
                }
            }
        }
        for symbol in file.dynamic_symbols() {
            let name = symbol.name().unwrap_or_default();
            if symbol.is_undefined() && !symbol.is_weak() && name.starts_with("_Z") {
                binary.imports.push(name.into());
            } else if !symbol.is_undefined() && name.to_ascii_lowercase().contains("rti") {
                binary.definitions.push(name.into());
            }
        }
        Ok(binary)
    }
}

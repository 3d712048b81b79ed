#include "jit/llvm/object.h"

#include <elf.h>
#include <stdbool.h>
#include <string.h>
#include <tenon/program.h>

/* Only assembly in the schema's own C can ask for others. */
static bool is_supported(uint64_t relocation)
{
#ifdef __x86_64__
    return relocation == R_X86_64_64 || relocation == R_X86_64_PC64 ||
           relocation == R_X86_64_PC32 || relocation == R_X86_64_PLT32 ||
           relocation == R_X86_64_GOTPCREL || relocation == R_X86_64_GOTPCRELX ||
           relocation == R_X86_64_REX_GOTPCRELX;
#else
    return relocation < R_AARCH64_TLSGD_ADR_PREL21; /* the first for thread-local storage */
#endif
}

/* Copies entry `index` of the table at `offset`, unless that lies outside the object. */
static bool read_entry(const jit_object *object, size_t offset, size_t index, void *entry,
                       size_t size)
{
    if (offset > object->size || index >= (object->size - offset) / size) return false;
    memcpy(entry, object->bytes + offset + index * size, size);
    return true;
}

static tenon_status unreadable(tenon_error *error)
{
    return tenon_error_set(error, TENON_INTERNAL_ERROR, "clang's output is not an ELF object file");
}

static tenon_status check_relocations(const jit_object *object, const Elf64_Shdr *section,
                                      tenon_error *error)
{
    Elf64_Rela entry;

    for (size_t i = 0; i < section->sh_size / sizeof entry; i++) {
        if (!read_entry(object, section->sh_offset, i, &entry, sizeof entry))
            return unreadable(error);
        if (!is_supported(ELF64_R_TYPE(entry.r_info)))
            return tenon_error_set(error, TENON_INTERNAL_ERROR,
                                   "relocations of type %u are not implemented",
                                   (unsigned)ELF64_R_TYPE(entry.r_info));
    }
    return TENON_OK;
}

tenon_status jit_object_check(const jit_object *object, size_t *loaded_bytes, tenon_error *error)
{
    Elf64_Ehdr header;
    Elf64_Shdr section;

    if (!read_entry(object, 0, 0, &header, sizeof header) ||
        memcmp(header.e_ident, ELFMAG, SELFMAG) != 0)
        return unreadable(error);
    *loaded_bytes = 0;
    for (size_t i = 0; i < header.e_shnum; i++) {
        if (!read_entry(object, header.e_shoff, i, &section, sizeof section))
            return unreadable(error);
        if (section.sh_flags & SHF_TLS)
            return tenon_error_set(error, TENON_INTERNAL_ERROR,
                                   "thread-local storage is not implemented");
        if (section.sh_type == SHT_RELA) TENON_TRY(check_relocations(object, &section, error));
        if (section.sh_flags & SHF_ALLOC) *loaded_bytes += section.sh_size + section.sh_addralign;
    }
    return TENON_OK;
}

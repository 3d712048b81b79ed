/* The loader would run LLVM's constructors, which allocate, where no failure can be caught. */
SECTIONS
{
    .llvm_constructors : {
        HIDDEN(llvm_constructors = .);
        KEEP(*.a:*(SORT_BY_INIT_PRIORITY(.init_array.*)))
        KEEP(*.a:*(.init_array))
        HIDDEN(llvm_constructors_end = .);
    }
}
INSERT BEFORE .init_array;

HIDDEN(llvm_globals = ADDR(.data));
HIDDEN(llvm_globals_end = ADDR(.bss) + SIZEOF(.bss));

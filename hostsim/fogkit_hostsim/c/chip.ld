/* The model alone, with every function of its header: the self-test calls those that are not kept here. */
ENTRY(fog_push)
SECTIONS
{
    .flash 0x1000 : {
        KEEP(*(.text*.fog_init .text.fog_push .text*.fog_self_test .text.fog_model_hash))
        *(.text .text.* .rodata .rodata.*)
    }
    .layout : { KEEP(*(.layout)) }
    .ram 0x20000000 (NOLOAD) : { KEEP(*(.bss.chip_state .bss.chip_result)) *(.bss .bss.* .data .data.*) }
    /DISCARD/ : { *(.ARM.exidx* .ARM.extab*) }
}

" Vim syntax file for minic's IR.
if exists("b:current_syntax")
  finish
endif

" A dot is part of a name, as in `i.2`.
syntax iskeyword @,48-57,_,.,192-255

syntax keyword miniirKeyword check copy else exit fill goto if jump return switch then
syntax keyword miniirDeclaration cold export extern fn global init new no_refs record remainder var
syntax keyword miniirType array bool byte bytex16 float floatx2 int int32 int32x4 intx2 ref refx2
syntax keyword miniirType str
syntax keyword miniirConstant false inf nan null true
syntax keyword miniirBuiltin abs at_eof atan2 bits_to_float bytes_to_str ceil chr compare_str
syntax keyword miniirBuiltin concat cos count_ones exp fixed float_to_bits float_to_str floor
syntax keyword miniirBuiltin int_to_str lane leading_zeros len log mul_high neg pair.float phi pow
syntax keyword miniirBuiltin print range.check read_byte read_float read_int read_line rotate_left
syntax keyword miniirBuiltin rotate_left32 sin sqrt str.append str.equal str.share str.slice
syntax keyword miniirBuiltin str.to_float str.to_int str_to_bytes tan trailing_zeros udiv umul_high
syntax keyword miniirBuiltin urem write_bool write_byte write_float write_int write_str

syntax match miniirLabel "\v^\s*\zs\k+:\=@!"
syntax match miniirSymbol "@\k\+"
syntax match miniirTemporary "\v\k@1<!\%\k+"
syntax match miniirNumber "\v<(0x[0-9A-Fa-f_]+|0b[01_]+|\d[0-9_]*(\.\d[0-9_]*)?([eE][+-]?\d+)?)>"
syntax match miniirEscape /\v\\([nrt0\\'"]|x\x\x)/ contained
syntax region miniirString start=+"+ skip=+\\.+ end=+"\|$+ contains=miniirEscape
syntax match miniirComment "//.*"

highlight default link miniirKeyword Statement
highlight default link miniirDeclaration Keyword
highlight default link miniirType Type
highlight default link miniirConstant Constant
highlight default link miniirBuiltin Function
highlight default link miniirLabel Label
highlight default link miniirSymbol Function
highlight default link miniirTemporary Identifier
highlight default link miniirNumber Number
highlight default link miniirEscape SpecialChar
highlight default link miniirString String
highlight default link miniirComment Comment

let b:current_syntax = "miniir"

" Vim syntax file for Mini.
if exists("b:current_syntax")
  finish
endif

syntax keyword miniKeyword break continue do else for goto if in return while
syntax keyword miniDeclaration const export extern fn new struct var
syntax keyword miniType bool byte float int int32 str
syntax keyword miniConstant false null true
syntax keyword miniBuiltin abs assert at_eof atan2 bytes ceil chr cos count_ones exit exp fixed floor
syntax keyword miniBuiltin leading_zeros len log max min pow print read_byte read_float read_int
syntax keyword miniBuiltin read_line resize rotate_left sin sqrt tan trailing_zeros write write_byte

" These are keywords only in the heading of a block, and names anywhere else.
syntax match miniKeyword "\v<(case|switch)>\ze\s*[^ \t=:.,;)\]{*/%&|^<>+][^;]*\{"
syntax match miniKeyword "\v%(\.\.[^;{]*[[:alnum:]_)\]]\s+)@80<=<(step)>\ze\s+[[:alnum:]_('-]"

syntax match miniLabel "\v^\s*\zs\h\w*:\ze\s*(//|$)"
syntax match miniNumber "\v<(0x[0-9A-Fa-f_]+|0b[01_]+|\d[0-9_]*(\.\d[0-9_]*)?([eE][+-]?\d+)?)>"
syntax match miniEscape /\v\\([nrt0\\'"]|x\x\x)/ contained
syntax region miniString start=+"+ skip=+\\.+ end=+"\|$+ contains=miniEscape
syntax region miniCharacter start=+'+ skip=+\\.+ end=+'\|$+ contains=miniEscape
syntax match miniComment "//.*\|\%^#!.*"
syntax region miniBlockComment start="/\*" end="\*/" contains=miniBlockComment
syntax sync fromstart

highlight default link miniKeyword Statement
highlight default link miniDeclaration Keyword
highlight default link miniType Type
highlight default link miniConstant Constant
highlight default link miniBuiltin Function
highlight default link miniLabel Label
highlight default link miniNumber Number
highlight default link miniEscape SpecialChar
highlight default link miniString String
highlight default link miniCharacter Character
highlight default link miniComment Comment
highlight default link miniBlockComment Comment

let b:current_syntax = "mini"

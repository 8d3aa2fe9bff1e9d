autocmd BufNewFile,BufRead *.mini setlocal filetype=mini
autocmd BufNewFile,BufRead *.ir setlocal filetype=miniir

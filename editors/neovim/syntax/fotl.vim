runtime! syntax/sps.vim

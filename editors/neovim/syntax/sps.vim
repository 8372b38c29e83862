" Colours for services, protocols and formula files.
if exists("b:current_syntax")
  finish
endif

syntax keyword Statement service const clients states initial var define assume spec reach on when do
syntax match Statement /^\s*\(protocol\|param\|require\|serve\|final\|strongly fair\|fair\|invariant\|messages\|delivery\|crashes\|exactly one\)\>\(\s*\(->\|,\|:\)\)\@!/
syntax keyword Special req ans tau drop all send receive local
syntax keyword Operator forall exists mod X F G U V W
syntax keyword Constant TRUE FALSE any same stuck stalled fifo lifo boolean
syntax match Number /\<\d\w*/
syntax match Identifier /#\k\+/
syntax match Comment /--.*$/

let b:current_syntax = "sps"

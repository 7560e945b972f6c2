#compdef coedit

_coedit_encodings() {
  compadd -M 'm:{a-z}={A-Z}' -- ${$(iconv -l)%%/*}
}

_arguments -S \
  '--sync[take in changes to the file, sync and write it]' \
  '--watch[sync until stopped]' \
  '--link[print the invitation]' \
  '--view[print a read-only invitation]' \
  '--cat[print the text as UTF-8]' \
  '--status[print members, unsent edits and tombstones]' \
  '--pipe[speak the sync protocol on stdin and stdout]' \
  '--remove-member=[stop waiting for a member]:member: ' \
  '--replace-key[cut off everyone who has a link]' \
  '--disconnect[forget relays and peers]' \
  '--forget[delete the state of a file]' \
  '*--relay=[share through a relay]:URL: ' \
  '--listen=[accept peers directly]:address and port: ' \
  '--via=[sync through a command]:command:_cmdstring' \
  '--name=[the name that others see]:name: ' \
  '--expire=[stop waiting for members silent this long]:duration: ' \
  '--token-file=[the token for making a room]:file:_files' \
  '--ca-file=[certificates to trust]:file:_files' \
  '--cert=[certificate chain for listening]:file:_files' \
  '--cert-key=[private key of the certificate]:file:_files' \
  '--plain[listen without TLS]' \
  '--public-url=[what links say]:URL: ' \
  '--encoding=[read the file in this encoding]:encoding:_coedit_encodings' \
  '--patient[with --pipe: keep going while the other end is paused]' \
  '--utf8[make the file UTF-8 if its encoding lacks a character]' \
  '--help[print a summary]' \
  '--version[print the version]' \
  '*:file or link:_files'

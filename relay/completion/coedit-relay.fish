complete -c coedit-relay -n __fish_use_subcommand -xa 'list export delete replace-key backup migrate'
for flag in verbose plain trust-proxy open public-metrics limit-loopback snapshot help version
    complete -c coedit-relay -l $flag
end
for option in store cert cert-key token-file
    complete -c coedit-relay -l $option -rF
end
for option in listen expire public-url allow-origin max-document max-message max-early max-rooms \
        max-members max-connections max-per-address max-rate max-burst handshake-time idle batch \
        max-memory commit-interval text
    complete -c coedit-relay -l $option -x
end

set on_failure_script_quits 1
set prop_print_method name
unset traces_show_defines
go_bmc
echo stpacheck-canary
check_ltlspec_bmc -k 0 -P canary
echo stpacheck-goal
check_ltlspec_bmc -k {depth} -P goal
echo stpacheck-end
quit

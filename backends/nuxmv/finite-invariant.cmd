set on_failure_script_quits 1
set prop_print_method name
go_bmc
echo stpacheck-canary
check_invar_ic3 -P canary
echo stpacheck-goal
check_invar_ic3 -P goal
echo stpacheck-end
quit

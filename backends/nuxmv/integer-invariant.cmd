set on_failure_script_quits 1
set prop_print_method name
go_msat
echo stpacheck-canary
check_invar_ic3 -i -P canary
echo stpacheck-goal
check_invar_ic3 -i -P goal
echo stpacheck-end
quit

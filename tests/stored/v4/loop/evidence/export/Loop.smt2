; Loop, written by stpacheck 0.1.0.
; One step is one reaction: its inputs, and in last_* what the reaction before it left.
; Run: z3 FILE. After each id it prints `sat` if the property holds, and `unsat` if not.
; last_c_state: 0 = (inactive), 1 = c
(set-logic HORN)
(define-fun step ((started Bool) (last_c_state Int) (last_c_heat Bool) (hot Bool) (started.next Bool) (last_c_state.next Int) (last_c_heat.next Bool)) Bool
  (let ((enter_Loop (not started)))
  (let ((c_state (ite enter_Loop 1 last_c_state)))
  (let ((c_heat (ite (and started (= last_c_state 1)) (not hot) (and last_c_heat started))))
  (and (= started.next true)
    (= last_c_state.next c_state)
    (= last_c_heat.next c_heat))))))

; UCA1: provided
(push)
(declare-fun reachable (Bool Int Bool) Bool)
(assert (reachable false 0 false))
(assert (forall ((started Bool) (last_c_state Int) (last_c_heat Bool) (hot Bool) (started.next Bool) (last_c_state.next Int) (last_c_heat.next Bool))
  (=> (and (reachable started last_c_state last_c_heat)
  (and (step started last_c_state last_c_heat hot started.next last_c_state.next last_c_heat.next)
  true))
  (reachable started.next last_c_state.next last_c_heat.next))))
(assert (forall ((started Bool) (last_c_state Int) (last_c_heat Bool) (hot Bool) (started.next Bool) (last_c_state.next Int) (last_c_heat.next Bool))
  (=> (and (reachable started last_c_state last_c_heat)
  (and (step started last_c_state last_c_heat hot started.next last_c_state.next last_c_heat.next)
  true)
  (and (and started hot) last_c_heat.next))
  false)))
(echo "UCA1")
(check-sat-using horn)
(pop)

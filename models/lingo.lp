\* mold_ls *\
\ mold-ls model, format 1: 'lingo', equal split
\ Cmax is the makespan.
\ Constraints eq1 to eq6 follow Zhang, You and Zhao (2018), doi:10.3969/j.issn.1007-7375.2018.03.007.
\ i1 is product 'P1'
\ i2 is product 'P2'
\ i3 is product 'P3'
\ k1 is machine 'M1'
\ k2 is machine 'M2'
Minimize
OBJ: Cmax
Subject To
eq1_makespan_k1: C_k1 - Cmax <= 0
eq1_makespan_k2: C_k2 - Cmax <= 0
eq2_changeover_i1_k1: - v_i1_k1 + y_i1_k1 <= 0
eq2_changeover_i1_k2: - v_i1_k2 + y_i1_k2 <= 0
eq2_changeover_i2_k1: - v_i2_k1 + y_i2_k1 <= 0
eq2_changeover_i2_k2: - v_i2_k2 + y_i2_k2 <= 0
eq2_changeover_i3_k1: - v_i3_k1 + y_i3_k1 <= 0
eq2_changeover_i3_k2: - v_i3_k2 + y_i3_k2 <= 0
eq2_changeover_k1: v_i1_k1 + v_i2_k1 + v_i3_k1 - y_i1_k1 - y_i2_k1 - y_i3_k1
 <= 1
eq2_changeover_k2: v_i1_k2 + v_i2_k2 + v_i3_k2 - y_i1_k2 - y_i2_k2 - y_i3_k2
 <= 1
eq2_duration_k1: C_k1 - 3 q_i1_k1 - 4 q_i2_k1 - 2 q_i3_k1 - 2 y_i1_k1
 - 2 y_i2_k1 - 2 y_i3_k1 = 0
eq2_duration_k2: C_k2 - 3 q_i1_k2 - 4 q_i2_k2 - 2 q_i3_k2 - 2 y_i1_k2
 - 2 y_i2_k2 - 2 y_i3_k2 = 0
eq3_sub_lot_count_i1: B_i1 <= 2
eq3_sub_lot_count_i1_machines: - B_i1 + v_i1_k1 + v_i1_k2 <= 0
eq3_sub_lot_count_i2: B_i2 <= 2
eq3_sub_lot_count_i2_machines: - B_i2 + v_i2_k1 + v_i2_k2 <= 0
eq3_sub_lot_count_i3: B_i3 <= 2
eq3_sub_lot_count_i3_machines: - B_i3 + v_i3_k1 + v_i3_k2 <= 0
eq4_equal_split_i1_choice: u_i1_b1 + u_i1_b2 = 1
eq4_equal_split_i1_count: B_i1 - u_i1_b1 - 2 u_i1_b2 = 0
eq4_equal_split_i1_j1: BN_i1_j1 - 7 u_i1_b1 - 4 u_i1_b2 = 0
eq4_equal_split_i1_j2: BN_i1_j2 - 3 u_i1_b2 = 0
eq4_equal_split_i2_choice: u_i2_b1 + u_i2_b2 = 1
eq4_equal_split_i2_count: B_i2 - u_i2_b1 - 2 u_i2_b2 = 0
eq4_equal_split_i2_j1: BN_i2_j1 - 5 u_i2_b1 - 3 u_i2_b2 = 0
eq4_equal_split_i2_j2: BN_i2_j2 - 2 u_i2_b2 = 0
eq4_equal_split_i3_choice: u_i3_b1 + u_i3_b2 = 1
eq4_equal_split_i3_count: B_i3 - u_i3_b1 - 2 u_i3_b2 = 0
eq4_equal_split_i3_j1: BN_i3_j1 - 2 u_i3_b1 - u_i3_b2 = 0
eq4_equal_split_i3_j2: BN_i3_j2 - u_i3_b2 = 0
eq5_quantity_i1: BN_i1_j1 + BN_i1_j2 = 7
eq5_quantity_i2: BN_i2_j1 + BN_i2_j2 = 5
eq5_quantity_i3: BN_i3_j1 + BN_i3_j2 = 2
eq6_one_machine_i1_b1_s7: - u_i1_b1 + x_i1_b1_s7_k1 + x_i1_b1_s7_k2 = 0
eq6_one_machine_i1_b1_s7_k1: - v_i1_k1 + x_i1_b1_s7_k1 <= 0
eq6_one_machine_i1_b1_s7_k2: - v_i1_k2 + x_i1_b1_s7_k2 <= 0
eq6_one_machine_i1_b2_s3: - u_i1_b2 + x_i1_b2_s3_k1 + x_i1_b2_s3_k2 = 0
eq6_one_machine_i1_b2_s3_k1: - v_i1_k1 + x_i1_b2_s3_k1 <= 0
eq6_one_machine_i1_b2_s3_k2: - v_i1_k2 + x_i1_b2_s3_k2 <= 0
eq6_one_machine_i1_b2_s4: - u_i1_b2 + x_i1_b2_s4_k1 + x_i1_b2_s4_k2 = 0
eq6_one_machine_i1_b2_s4_k1: - v_i1_k1 + x_i1_b2_s4_k1 <= 0
eq6_one_machine_i1_b2_s4_k2: - v_i1_k2 + x_i1_b2_s4_k2 <= 0
eq6_one_machine_i2_b1_s5: - u_i2_b1 + x_i2_b1_s5_k1 + x_i2_b1_s5_k2 = 0
eq6_one_machine_i2_b1_s5_k1: - v_i2_k1 + x_i2_b1_s5_k1 <= 0
eq6_one_machine_i2_b1_s5_k2: - v_i2_k2 + x_i2_b1_s5_k2 <= 0
eq6_one_machine_i2_b2_s2: - u_i2_b2 + x_i2_b2_s2_k1 + x_i2_b2_s2_k2 = 0
eq6_one_machine_i2_b2_s2_k1: - v_i2_k1 + x_i2_b2_s2_k1 <= 0
eq6_one_machine_i2_b2_s2_k2: - v_i2_k2 + x_i2_b2_s2_k2 <= 0
eq6_one_machine_i2_b2_s3: - u_i2_b2 + x_i2_b2_s3_k1 + x_i2_b2_s3_k2 = 0
eq6_one_machine_i2_b2_s3_k1: - v_i2_k1 + x_i2_b2_s3_k1 <= 0
eq6_one_machine_i2_b2_s3_k2: - v_i2_k2 + x_i2_b2_s3_k2 <= 0
eq6_one_machine_i3_b1_s2: - u_i3_b1 + x_i3_b1_s2_k1 + x_i3_b1_s2_k2 = 0
eq6_one_machine_i3_b1_s2_k1: - v_i3_k1 + x_i3_b1_s2_k1 <= 0
eq6_one_machine_i3_b1_s2_k2: - v_i3_k2 + x_i3_b1_s2_k2 <= 0
eq6_one_machine_i3_b2_s1: - 2 u_i3_b2 + x_i3_b2_s1_k1 + x_i3_b2_s1_k2 = 0
eq6_one_machine_i3_b2_s1_k1: - 2 v_i3_k1 + x_i3_b2_s1_k1 <= 0
eq6_one_machine_i3_b2_s1_k2: - 2 v_i3_k2 + x_i3_b2_s1_k2 <= 0
eq6_sub_lot_size_i1_k1: q_i1_k1 - 7 x_i1_b1_s7_k1 - 3 x_i1_b2_s3_k1
 - 4 x_i1_b2_s4_k1 = 0
eq6_sub_lot_size_i1_k1_least: - q_i1_k1 + v_i1_k1 <= 0
eq6_sub_lot_size_i1_k2: q_i1_k2 - 7 x_i1_b1_s7_k2 - 3 x_i1_b2_s3_k2
 - 4 x_i1_b2_s4_k2 = 0
eq6_sub_lot_size_i1_k2_least: - q_i1_k2 + v_i1_k2 <= 0
eq6_sub_lot_size_i2_k1: q_i2_k1 - 5 x_i2_b1_s5_k1 - 2 x_i2_b2_s2_k1
 - 3 x_i2_b2_s3_k1 = 0
eq6_sub_lot_size_i2_k1_least: - q_i2_k1 + v_i2_k1 <= 0
eq6_sub_lot_size_i2_k2: q_i2_k2 - 5 x_i2_b1_s5_k2 - 2 x_i2_b2_s2_k2
 - 3 x_i2_b2_s3_k2 = 0
eq6_sub_lot_size_i2_k2_least: - q_i2_k2 + v_i2_k2 <= 0
eq6_sub_lot_size_i3_k1: q_i3_k1 - 2 x_i3_b1_s2_k1 - x_i3_b2_s1_k1 = 0
eq6_sub_lot_size_i3_k1_least: - q_i3_k1 + v_i3_k1 <= 0
eq6_sub_lot_size_i3_k2: q_i3_k2 - 2 x_i3_b1_s2_k2 - x_i3_b2_s1_k2 = 0
eq6_sub_lot_size_i3_k2_least: - q_i3_k2 + v_i3_k2 <= 0
Bounds
 0 <= BN_i1_j1
 0 <= BN_i1_j2
 0 <= BN_i2_j1
 0 <= BN_i2_j2
 0 <= BN_i3_j1
 0 <= BN_i3_j2
 0 <= B_i1
 0 <= B_i2
 0 <= B_i3
 0 <= q_i1_k1 <= 7
 0 <= q_i1_k2 <= 7
 0 <= q_i2_k1 <= 5
 0 <= q_i2_k2 <= 5
 0 <= q_i3_k1 <= 2
 0 <= q_i3_k2 <= 2
 0 <= x_i3_b2_s1_k1 <= 2
 0 <= x_i3_b2_s1_k2 <= 2
Generals
BN_i1_j1
BN_i1_j2
BN_i2_j1
BN_i2_j2
BN_i3_j1
BN_i3_j2
B_i1
B_i2
B_i3
q_i1_k1
q_i1_k2
q_i2_k1
q_i2_k2
q_i3_k1
q_i3_k2
x_i3_b2_s1_k1
x_i3_b2_s1_k2
Binaries
u_i1_b1
u_i1_b2
u_i2_b1
u_i2_b2
u_i3_b1
u_i3_b2
v_i1_k1
v_i1_k2
v_i2_k1
v_i2_k2
v_i3_k1
v_i3_k2
x_i1_b1_s7_k1
x_i1_b1_s7_k2
x_i1_b2_s3_k1
x_i1_b2_s3_k2
x_i1_b2_s4_k1
x_i1_b2_s4_k2
x_i2_b1_s5_k1
x_i2_b1_s5_k2
x_i2_b2_s2_k1
x_i2_b2_s2_k2
x_i2_b2_s3_k1
x_i2_b2_s3_k2
x_i3_b1_s2_k1
x_i3_b1_s2_k2
y_i1_k1
y_i1_k2
y_i2_k1
y_i2_k2
y_i3_k1
y_i3_k2
End

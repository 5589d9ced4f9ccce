T = dict(t0=2,t1=.3,t2=1.0,t3=0,t4=2,t5=.3,t6=0,t7=1,t8=1e6,t9=0,u0=.2,u1=0,u2=0,u3=0,u4=0,u5=0,u6=0,u7=0,pop=1,pat=1,thr=2,urg=.3,noise=1,div=.1,pol=.06)

<!--
  The D'Claw and its three-armed valve, from primitives, in m, kg, s and rad.
  Dimensions, masses and gains are those of ROBEL (Ahn et al., 2019; google-research/robel and robel-scenes).
  Its angles really are 3.14, 1.57, 0.52 and 2.6: exact fractions of π would move a fingertip by up to 2.6 mm.

  MuJoCo 2 refuses to include a file twice, so ClawDocument.cs expands the includes and numbers each finger's names.
-->
<mujoco model="dclaw">
  <compiler angle="radian"/>
  <option timestep="0.0025" solver="Newton" iterations="50" tolerance="1e-10" jacobian="dense" cone="elliptic"/>
  <size njmax="420" nconmax="100" nstack="50000"/>

  <default>
    <joint type="hinge" damping="0.1" armature="0.001"/>
    <position kp="2" ctrllimited="true"/>
    <default class="metal">
      <geom type="box" friction="1 0.005 0.0001" condim="4" margin="0.0005" rgba="0.74 0.77 0.81 1"/>
      <default class="servo">
        <geom mass="0.093" rgba="0.17 0.18 0.21 1"/>
      </default>
    </default>
    <default class="plastic">
      <geom type="capsule" friction="0.2 0.005 0.0001" condim="4" margin="0.0005" rgba="0.95 0.52 0.16 1"/>
      <default class="valve">
        <geom density="1000" rgba="0.72 0.8 0.92 1"/>
      </default>
    </default>
  </default>

  <worldbody>
    <geom name="floor" type="plane" size="1 1 1"/>

    <body name="mount" pos="0 0 0.335">
      <geom name="mount" type="cylinder" size="0.03 0.005" rgba="0.17 0.18 0.21 1"/>
      <body name="palm" euler="3.14 0 0">
        <geom name="palm" class="metal" type="cylinder" size="0.075 0.004" mass="0.11"/>
        <body name="base1" pos="0.03 -0.052 0.003" euler="0 0 0.52"><include file="finger.xml"/></body>
        <body name="base2" pos="0.03 0.052 0.003" euler="0 0 2.6"><include file="finger.xml"/></body>
        <body name="base3" pos="-0.06 0 0.003" euler="0 0 -1.57"><include file="finger.xml"/></body>
      </body>
    </body>

    <body name="stand" pos="0 0 0.0101">
      <!-- The bounding box of the motor, which is a mesh in ROBEL. -->
      <geom name="motor" class="servo" pos="0.0119 0 0.018" size="0.0246 0.0153 0.018"/>
      <body name="valve" pos="0 0 0.038" euler="0 0 -1.57">
        <!-- ROBEL's stop at ±6.28 is added for its own tasks only, because the full turn wraps beyond it. -->
        <joint name="valve" axis="0 0 1"/>
        <geom name="hub" class="valve" type="cylinder" pos="0 0 0.027" size="0.02 0.0275"/>
        <geom name="arm1" class="valve" pos="0 0.038 0.054" euler="1.57 0 0" size="0.021 0.035"
          rgba="0.18 0.44 0.82 1"/>
        <geom name="arm2" class="valve" pos="-0.034 -0.019 0.054" euler="1.57 2.0944 0" size="0.021 0.035"/>
        <geom name="arm3" class="valve" pos="0.034 -0.019 0.054" euler="1.57 4.1887 0" size="0.021 0.035"/>
      </body>
    </body>
  </worldbody>

  <actuator>
    <position joint="top1" ctrlrange="-0.48 0.48"/>
    <position joint="middle1" ctrlrange="-1.57 1.57"/>
    <position joint="end1" ctrlrange="-1.57 1.57"/>
    <position joint="top2" ctrlrange="-0.48 0.48"/>
    <position joint="middle2" ctrlrange="-1.57 1.57"/>
    <position joint="end2" ctrlrange="-1.57 1.57"/>
    <position joint="top3" ctrlrange="-0.48 0.48"/>
    <position joint="middle3" ctrlrange="-1.57 1.57"/>
    <position joint="end3" ctrlrange="-1.57 1.57"/>
  </actuator>
</mujoco>

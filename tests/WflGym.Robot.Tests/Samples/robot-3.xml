<!-- A small desk arm on three XL430 servos: it turns on its base, and bends at the shoulder and the elbow. -->
<mujoco model="arm">
  <compiler angle="degree" autolimits="true"/>
  <option timestep="0.0025"/>

  <default>
    <joint damping="0.25" armature="0.005" frictionloss="0.03"/>
    <position kp="6"/>
    <geom rgba="0.95 0.52 0.16 1"/>
    <default class="servo">
      <geom type="box" size="0.018 0.015 0.023" mass="0.057" rgba="0.17 0.18 0.21 1"/>
    </default>
  </default>

  <worldbody>
    <geom name="desk" type="plane" size="1 1 1"/>
    <geom name="foot" type="cylinder" pos="0 0 0.005" size="0.05 0.005" rgba="0.74 0.77 0.81 1"/>
    <geom class="servo" pos="0 0 0.033"/>
    <body name="turret" pos="0 0 0.085">
      <joint name="base" axis="0 0 1" range="-90 90"/>
      <geom class="servo"/>
      <body name="upper_arm" pos="0 0 0.01">
        <joint name="shoulder" axis="0 1 0" range="-30 80"/>
        <geom type="capsule" fromto="0 0 0.02 0 0 0.1" size="0.01" mass="0.02"/>
        <geom class="servo" pos="0 0 0.11"/>
        <body name="forearm" pos="0 0 0.12">
          <joint name="elbow" axis="0 1 0" range="-20 120"/>
          <geom type="capsule" fromto="0 0 0.02 0 0 0.12" size="0.009" mass="0.03"/>
          <site name="tip" pos="0 0 0.13"/>
        </body>
      </body>
    </body>
  </worldbody>

  <actuator>
    <position joint="base"/>
    <position joint="shoulder"/>
    <position joint="elbow"/>
  </actuator>

  <sensor>
    <accelerometer name="tip_acceleration" site="tip"/>
  </sensor>
</mujoco>

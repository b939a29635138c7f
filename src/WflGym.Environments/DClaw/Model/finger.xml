<!-- One finger, from its base down. Each link is a bracket on the servo above, carrying the next or the tip. -->
<mujocoinclude>
  <geom name="base_servo" class="servo" pos="0.012 0 0.014" size="0.024 0.0175 0.015"/>

  <body name="top" pos="0 0 0.01425" euler="0 0 3.14">
    <joint name="top" axis="0 1 0" limited="true" range="-0.45 1.35"/>
    <geom name="top_servo" class="servo" pos="0 0 0.056" size="0.0175 0.015 0.024"/>
    <geom name="top_seat" class="metal" pos="0 0 0.033" size="0.019 0.014 0.006" mass="0.005"/>
    <geom name="top_bridge" class="metal" pos="0 0 0.026" size="0.0125 0.0214 0.003" mass="0.003"/>
    <geom name="top_left" class="metal" pos="0 0.02 0.013" size="0.011 0.0012 0.016" mass="0.002"/>
    <geom name="top_right" class="metal" pos="0 -0.02 0.013" size="0.011 0.0012 0.016" mass="0.002"/>

    <body name="middle" pos="0 0 0.0675">
      <joint name="middle" axis="1 0 0" limited="true" range="-2 2"/>
      <geom name="middle_servo" class="servo" pos="0 0 0.056" size="0.0175 0.015 0.024"/>
      <geom name="middle_seat" class="metal" pos="0 0 0.033" size="0.019 0.014 0.006" mass="0.005"/>
      <geom name="middle_bridge" class="metal" pos="0 0 0.026" size="0.0214 0.0125 0.003" mass="0.003"/>
      <geom name="middle_left" class="metal" pos="0.02 0 0.013" size="0.0012 0.011 0.016" mass="0.002"/>
      <geom name="middle_right" class="metal" pos="-0.02 0 0.013" size="0.0012 0.011 0.016" mass="0.002"/>

      <body name="end" pos="0 0 0.068">
        <joint name="end" axis="1 0 0" limited="true" range="-2 2"/>
        <geom name="end_bridge" class="metal" pos="0 0 0.026" size="0.0214 0.0125 0.003" mass="0.003"/>
        <geom name="end_left" class="metal" pos="0.02 0 0.013" size="0.0012 0.011 0.016" mass="0.002"/>
        <geom name="end_right" class="metal" pos="-0.02 0 0.013" size="0.0012 0.011 0.016" mass="0.002"/>
        <geom name="foot" class="plastic" type="box" pos="0 0 0.03" size="0.0245 0.014 0.003" mass="0.007"/>
        <geom name="tip" class="plastic" pos="0 0 0.053" size="0.011 0.02" mass="0.018"/>
      </body>
    </body>
  </body>
</mujocoinclude>

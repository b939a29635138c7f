namespace WflGym.Robot.Tests;

/// <summary>These tests never sleep, so they run apart from those in real time, whose emulators they would starve.</summary>
[CollectionDefinition(nameof(VirtualTime), DisableParallelization = true)]
public sealed class VirtualTime;

# Builds every platform's wheel and archive, tries each wheel on its own platform, and drafts a release for a tag.
name: Release

on:
  push:
    tags: ["v*"]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  pack:
    runs-on: ubuntu-24.04
    strategy:
      matrix:
        rid: [linux-x64, linux-arm64, win-x64, osx-arm64]
    steps:
      - uses: actions/checkout@v5
      - uses: actions/setup-dotnet@v5
        with:
          global-json-file: global.json
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - run: eng/pack.sh ${{ matrix.rid }}
        env:
          PYTHON: python
      - name: Pack what runs anywhere
        if: matrix.rid == 'linux-x64'
        run: |
          python -m pip wheel --no-deps --wheel-dir artifacts/dist ./clients/python
          dotnet pack WflGym.sln --configuration Release --output artifacts/dist
      - uses: actions/upload-artifact@v4
        with:
          name: ${{ matrix.rid }}
          path: artifacts/dist

  try:
    needs: pack
    runs-on: ${{ matrix.runner }}
    timeout-minutes: 15
    strategy:
      fail-fast: false
      matrix:
        include:
          - { rid: linux-x64, runner: ubuntu-24.04 }
          - { rid: linux-arm64, runner: ubuntu-24.04-arm }
          - { rid: win-x64, runner: windows-2025 }
          - { rid: osx-arm64, runner: macos-15 }
    defaults:
      run:
        shell: bash
    steps:
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"
      - uses: actions/download-artifact@v5
        with:
          name: ${{ matrix.rid }}
          path: dist
      - run: python -m pip install "$(find dist -name '*.whl' -not -name '*-any.whl')[mujoco]"
      - run: wflgym train gym:CartPole-v1 --episodes 20
      - run: wflgym train DClawTurn-v0 --episodes 2
      - shell: python
        run: |
          import wflgym
          with wflgym.local_server() as server:
              assert "Pendulum-v1" in wflgym.list_environments(server.endpoint)

  draft:
    needs: try
    if: github.ref_type == 'tag'
    runs-on: ubuntu-24.04
    permissions:
      contents: write
    steps:
      - uses: actions/download-artifact@v5
        with:
          path: dist
          merge-multiple: true
      - run: gh release create "$GITHUB_REF_NAME" --draft --verify-tag --repo "$GITHUB_REPOSITORY" dist/*
        env:
          GH_TOKEN: ${{ github.token }}
